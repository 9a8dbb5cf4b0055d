"""`mmd-live ports`."""

import argparse

from mmd_live.session.session import Session


def run(arguments: list[str]) -> int:
    argparse.ArgumentParser("mmd-live ports", description="List the ports.").parse_args(arguments)
    with Session("") as session:
        print(session.command("ports"))
    return 0
