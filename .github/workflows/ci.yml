# SPDX-License-Identifier: GPL-3.0-or-later
name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    container:
      # Debian 12 with git, without which the checkout is no repository and tools/lint finds no files.
      image: buildpack-deps:bookworm-scm
      # The tests make network namespaces, and need their orphans reaped.
      options: --privileged --init
    env:
      # The runner's user owns the checkout, and the container's root reads it.
      GIT_CONFIG_COUNT: 1
      GIT_CONFIG_KEY_0: safe.directory
      GIT_CONFIG_VALUE_0: "*"
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
