"""sbatch, squeue and scancel for one machine. Each job is a file in the folder of the commands.

While that folder has a file `hold`, jobs stay in the queue.
"""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path


def install(folder):
    folder.mkdir()
    for name in ("sbatch", "squeue", "scancel"):
        command = f'exec "{sys.executable}" -IS "{__file__}" "{folder}" {name} "$@"'
        (folder / name).write_text(f"#!/bin/sh\n{command}\n")
        (folder / name).chmod(0o755)


def alive(folder):
    return sorted(file.stem for file in folder.glob("*.pid"))


def sbatch(folder, script):
    text, job = Path(script).read_text(), 101 + len(list(folder.glob("*.sh")))
    if "-p nowhere" in text:
        sys.exit("sbatch: error: invalid partition specified: nowhere")
    (folder / f"{job}.sh").write_text(text)
    queued = f"while [ -e hold ]; do sleep 0.05; done; bash {job}.sh; rm -f {job}.pid"
    with Path(re.search(r"#SBATCH -e (.*)", text)[1].replace("%J", str(job))).open("w") as log:
        command = ["sh", "-c", f"while [ ! -e {job}.pid ]; do sleep 0.01; done; {queued}"]
        process = subprocess.Popen(
            command, cwd=folder, stdout=log, stderr=log, start_new_session=True
        )
    (folder / f"{job}.pid").write_text(str(process.pid))
    print(f"Submitted batch job {job}")


def squeue(folder, *arguments):
    asked = arguments[arguments.index("-j") + 1].split(",")
    if len(asked) == 1 and asked[0] not in alive(folder):
        sys.exit("slurm_load_jobs error: Invalid job id specified")
    for job in set(asked) & set(alive(folder)):
        print(job, "PENDING Priority" if (folder / "hold").exists() else "RUNNING None")


def scancel(folder, job):
    if job in alive(folder):
        group = int((folder / f"{job}.pid").read_text())
        (folder / f"{job}.pid").unlink()
        os.killpg(group, signal.SIGKILL)


if __name__ == "__main__":
    globals()[sys.argv[2]](Path(sys.argv[1]), *sys.argv[3:])
