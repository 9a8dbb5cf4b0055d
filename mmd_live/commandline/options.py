"""Options that several subcommands share."""

import argparse
from collections.abc import Callable

from mmd_live.limits import MAX_BARS


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-p",
        "--port",
        metavar="NAME",
        help="the output: its number or part of its name, or `synth` (default: MMD_LIVE_PORT)",
    )


def add_no_init(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-init", action="store_true", help="skip the start-up file")


def add_seed_and_bars(parser: argparse.ArgumentParser, bars_default: str) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="make the random choices repeat")
    parser.add_argument(
        "--bars",
        type=whole_number(1, MAX_BARS),
        metavar="N",
        help=f"end the live loops after N bars (default: {bars_default})",
    )


def file_parser(name: str, description: str, bars_default: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"mmd-live {name}", description=description)
    parser.add_argument("file", metavar="FILE", help="a .mmd, .alda, .mid or .syx file")
    add_seed_and_bars(parser, bars_default)
    return parser


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isascii() and text.isdigit() and lowest <= int(text[:20]) <= highest):
            raise argparse.ArgumentTypeError(f"give a whole number from {lowest} to {highest:,}")
        return int(text)

    return convert
