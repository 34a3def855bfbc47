"""Prints the paths that a cocotb Makefile needs."""

import argparse
import sys

import sneo_verif
from sneo_tools.programs import ToolError, find

_COMPILERS = {"icarus": "iverilog", "verilator": "verilator"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="sneo-verif", description=__doc__)
    paths = parser.add_subparsers(dest="path", required=True)
    paths.add_parser("model", help="the file of rhs_headstage_model")
    simulator = paths.add_parser("simulator", help="a simulator's folder; fetches it if need be")
    simulator.add_argument("name", choices=_COMPILERS)
    asked = parser.parse_args()
    try:
        model = asked.path == "model"
        print(sneo_verif.HEADSTAGE_MODEL if model else find(_COMPILERS[asked.name]).parent)
    except (ToolError, ImportError) as error:
        sys.exit(f"sneo-verif: {error}")


if __name__ == "__main__":
    main()
