from pipeline.command import main
from pipeline.exits import run_command

if __name__ == "__main__":
    run_command(main)
