"""A real SLURM, started for the occasion."""

import contextlib
import os
import secrets
import shlex
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from tests.studies import wait_for

CLIENTS = ("sbatch", "srun", "squeue", "scancel", "sinfo", "scontrol", "sacct", "sacctmgr")
DAEMONS = ("munged", "slurmctld", "slurmd")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Slurm:
    """A one-node SLURM of our own, on loopback."""

    def __init__(self, home):
        self.home, self.node = home, socket.gethostname().partition(".")[0]
        self.environment = {"PATH": f"{home}/bin{os.pathsep}{os.environ['PATH']}"}

    def __call__(self, client, *arguments):
        return subprocess.run(
            [self.home / "bin" / client, *arguments], capture_output=True, text=True
        ).stdout

    def jobs(self, states="PENDING,RUNNING,COMPLETING"):
        return set(self("squeue", "--noheader", "--format=%i", f"--states={states}").split())

    def configure(self):
        home = self.home
        settings = {
            "ClusterName": "hta",
            "SlurmUser": "root",
            "SlurmctldHost": f"{self.node}(127.0.0.1)",
            "SlurmctldPort": free_port(),
            "SlurmdPort": free_port(),
            "CommunicationParameters": "NoInAddrAny,NoCtldInAddrAny",
            "AuthInfo": f"socket={home}/munge.socket",
            "StateSaveLocation": home,
            "SlurmdSpoolDir": home,
            "SlurmctldPidFile": home / "controller.pid",
            "SlurmdPidFile": home / "node.pid",
            "ProctrackType": "proctrack/linuxproc",
            "SelectType": "select/cons_tres",
            "SelectTypeParameters": "CR_Core_Memory",
            "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
            # Without a database, Snakemake learns of finished jobs from squeue.
            "MinJobAge": 86400,
            "NodeName": f"{self.node} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
            "SlurmdParameters": "config_overrides",
            "PartitionName": "main Default=YES Nodes=ALL State=UP",
        }
        (home / "slurm.conf").write_text(
            "".join(f"{key}={value}\n" for key, value in settings.items())
        )
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(secrets.token_bytes(64))
        (home / "bin").mkdir()
        # Snakemake's executor removes SLURM_CONF from the environment, so wrappers put it back.
        for name in CLIENTS:
            command = shlex.join(["env", f"SLURM_CONF={home}/slurm.conf", shutil.which(name)])
            (home / "bin" / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (home / "bin" / name).chmod(0o755)

    def commands(self):
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        yield [
            "munged",
            "--foreground",
            "--force",
            *(f"--{k}={self.home}/munge.{v}" for k, v in files.items()),
        ]
        wait_for((self.home / "munge.socket").exists, 20)
        for daemon in DAEMONS[1:]:
            yield [daemon, "-D", "-f", self.home / "slurm.conf"]


def is_available():
    return os.geteuid() == 0 and all(map(shutil.which, CLIENTS + DAEMONS))


@contextlib.contextmanager
def running():
    with tempfile.TemporaryDirectory() as name, (Path(name) / "daemons.log").open("w") as log:
        cluster, daemons = Slurm(Path(name)), []
        cluster.home.chmod(0o755)
        cluster.configure()
        try:
            for command in cluster.commands():
                environment = os.environ | {"SLURM_CONF": f"{name}/slurm.conf"}
                daemons.append(subprocess.Popen(command, stdout=log, stderr=log, env=environment))
            wait_for(lambda: "idle" in cluster("sinfo", "--noheader", "--format=%T"), 60)
            yield cluster
            cluster("scancel", "--partition=main")
            wait_for(lambda: not cluster.jobs(), 60)
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)
