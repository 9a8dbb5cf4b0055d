"""What Linux tells of a sound card: which device it is, and how full its MIDI buffer is."""

import os
import re

# The kernel drops, in silence, what does not fit in this.
BUFFER_BYTES = 4096
_FIRST_CARD_CLIENT, _FIRST_PROGRAM_CLIENT, _CLIENTS_A_CARD = 16, 128, 4
_PORTS_A_DEVICE = 32


def card_of_client(client: int) -> int | None:
    """The card behind a client of ALSA's sequencer, which numbers them by rule."""
    if _FIRST_CARD_CLIENT <= client < _FIRST_PROGRAM_CLIENT:
        return (client - _FIRST_CARD_CLIENT) // _CLIENTS_A_CARD
    return None


def identify_client(client: int) -> tuple[str, str]:
    card = card_of_client(client)
    return ("", "") if card is None else identify_card(card)


def identify_card(card: int) -> tuple[str, str]:
    """Where it is plugged in, and its USB serial number. Either may be empty."""
    link = f"/sys/class/sound/card{card}/device"
    if not os.path.exists(link):
        return "", ""
    socket = os.path.realpath(link)
    # On USB the card is one interface of a device, and the device has the serial number.
    return socket, _read(f"{os.path.dirname(socket)}/serial").strip() if "/usb" in socket else ""


def free_bytes(card: int, port: int) -> int | None:
    """The room in the buffer of a port that is open; None if the kernel does not say."""
    device, output = divmod(port, _PORTS_A_DEVICE)
    text = _read(f"/proc/asound/card{card}/midi{device}")
    found = re.search(rf"^Output {output}\n(?: .*\n)*? +Avail *: (\d+)", text, re.MULTILINE)
    return int(found[1]) if found else None


def _read(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read().decode(errors="replace")
    except OSError:
        return ""
