import signal
import subprocess

import psutil

from calibration_lab.startup.processes import _stop


def test_a_child_that_has_to_be_killed_is_gone_before_the_database_is_left():
    command = ["sh", "-c", "trap '' TERM; echo ready; exec sleep 60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, process_group=0) as child:
        child.stdout.readline()
        _stop([child], patience=0.05)
        assert (child.returncode, psutil.pid_exists(child.pid)) == (-signal.SIGKILL, False)
