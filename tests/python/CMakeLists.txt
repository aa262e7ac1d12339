# Debian's own Python has gRPC and Selenium; another may come first on the PATH.
find_program(TAILBACK_PYTHON python3 HINTS /usr/bin REQUIRED)
set(installed ${CMAKE_CURRENT_BINARY_DIR}/installed)

function(python_test name file)
  add_test(NAME ${name} COMMAND ${TAILBACK_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${file} -v)
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 ENVIRONMENT
    "PROGRAMS=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${installed}:${CMAKE_CURRENT_SOURCE_DIR}")
endfunction()

add_test(NAME Python.Install
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_client.sh ${TAILBACK_PYTHON} ${installed})
python_test(Python.Client test_client.py)
python_test(Replicas.Nats test_replicas.py)
python_test(Replicas.Faults test_faults.py)
set_tests_properties(Python.Install PROPERTIES FIXTURES_SETUP python_client)
set_tests_properties(Python.Client Replicas.Nats Replicas.Faults
                     PROPERTIES FIXTURES_REQUIRED python_client)
set_tests_properties(Replicas.Faults PROPERTIES TIMEOUT 1800)
# The longest, and mostly waiting, so it starts first.
set_tests_properties(Python.Install Replicas.Nats PROPERTIES COST 100)
python_test(AccuracyGate ../accuracy/test_tables.py)
python_test(Poll test_poll.py)
python_test(Storage test_storage.py)
python_test(Demo test_demo.py)
python_test(Dashboard ../browser/test_dashboard.py)
python_test(Dashboard.Outlook ../browser/test_outlook_views.py)
python_test(Outlook test_outlook.py)
python_test(Memory test_memory.py)
python_test(Releases.Programs ../releases/test_programs.py)
python_test(Releases.Stores ../releases/test_stores.py)
python_test(Releases.Logs ../releases/test_logs.py)
set_tests_properties(Releases.Logs PROPERTIES FIXTURES_REQUIRED python_client)
