# SPDX-License-Identifier: GPL-3.0-or-later
# Under sudo, what root writes in a user's build folder could stop that user's next build or install.

function(icm_give_back folder)
    if(NOT "$ENV{SUDO_UID}:$ENV{SUDO_GID}" MATCHES "^[1-9][0-9]*:[0-9]+$")
        return()
    endif()
    execute_process(COMMAND find ${folder} -prune -user $ENV{SUDO_UID} OUTPUT_VARIABLE is_theirs)
    if(is_theirs)
        execute_process(COMMAND find ${folder} -xdev -user 0
                                -exec chown -h $ENV{SUDO_UID}:$ENV{SUDO_GID} {} +)
    endif()
endfunction()
