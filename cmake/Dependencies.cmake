# SPDX-License-Identifier: GPL-3.0-or-later

# The python3 on PATH is often a pyenv or conda one that has no GNU Radio.
function(icm_has_gnuradio result interpreter)
    execute_process(COMMAND ${interpreter} -c "import gnuradio.gr"
                    RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
    if(NOT status EQUAL 0)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

if(NOT Python_EXECUTABLE)
    string(REPLACE ":" ";" path_folders "$ENV{PATH}")
    foreach(folder IN LISTS path_folders ITEMS /usr/bin)
        set(usable TRUE)
        icm_has_gnuradio(usable ${folder}/python3)
        if(usable)
            execute_process(COMMAND ${folder}/python3 -c "import sys; print(sys.executable, end='')"
                            OUTPUT_VARIABLE interpreter)
            set(Python_EXECUTABLE ${interpreter} CACHE FILEPATH "The Python that has GNU Radio")
            break()
        endif()
    endforeach()
    if(NOT Python_EXECUTABLE)
        message(FATAL_ERROR "No python3 on PATH can import gnuradio. Install GNU Radio 3.10, "
                            "or name its interpreter with -DPython_EXECUTABLE=... If it is installed, "
                            "see why `python3 -c 'import gnuradio.gr'` fails: a NumPy 2 from pip "
                            "stops a GNU Radio that was built for NumPy 1.")
    endif()
endif()
# GNU Radio's own package looks under this older name.
set(PYTHON_EXECUTABLE ${Python_EXECUTABLE})

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital fec)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(ZLIB REQUIRED)

# Unless told otherwise, install where this Python, and so GRC, will look.
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND NOT SKBUILD)
    execute_process(COMMAND ${Python_EXECUTABLE} -c "import site
from gnuradio import gr
local = any(folder.startswith('/usr/local/') for folder in site.getsitepackages())
print('/usr/local' if local else gr.prefix(), end='')" OUTPUT_VARIABLE prefix)
    set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE "${prefix}")
endif()
