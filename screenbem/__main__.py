"""`python -m screenbem`."""

from screenbem.cli.main import program

if __name__ == "__main__":
    program()
