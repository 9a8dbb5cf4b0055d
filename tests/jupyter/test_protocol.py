"""Jupyter's own conformance tests, and what they leave out."""

import jupyter_kernel_test
import pytest
from jupyter_client import KernelManager

from kernel_support import PATIENCE_SECONDS, WIDGET, Kernel, running_kernel


class TestConformance(jupyter_kernel_test.KernelTests):
    kernel_name = language_name = "mmd"
    file_extension = ".mmd"
    code_hello_world = '@alias hello cc.1.1.1 "hello, world"\n%aliases'
    code_generate_error = "- no_such_alias 1"
    code_inspect_sample = "- note_on"
    completion_samples = ({"text": "%trans", "matches": {"%transport"}},)
    complete_code_samples = ("- cc 1.7.100", "@loop 2 times every 1b\n- cc 1.7.1\n@end")
    incomplete_code_samples = ("@alias triad {root:note}",)
    code_display_data = ({"code": "- note_on 1.C4 90 1b", "mime": "image/svg+xml"},)
    # MMD has no values, pager or history.
    test_execute_result = test_pager = test_history = None
    test_execute_stderr = test_clear_output = None


@pytest.fixture(scope="module")
def kernel():
    with running_kernel(MMD_LIVE_PORT="no such port") as kernel:
        yield kernel, kernel.run("%port")[1]


def test_a_bad_port_and_a_missing_midi_system_are_only_notices(kernel):
    _, first = kernel
    assert "No port is called 'no such port'" in first.stream("stderr")
    assert first.stream("stdout").endswith("port synth\n")


def test_an_error_is_our_report_with_no_traceback(kernel):
    reply, _ = kernel[0].run("- cc 1.7.100\n- note_om 1.C4 100")
    assert reply["status"] == "error"
    assert reply["traceback"][0].startswith(f"<cell {reply['execution_count']}>:2:3: ")
    assert reply["traceback"][1:3] == ["  - note_om 1.C4 100", "    ^"]


def test_a_cell_costs_one_message_and_a_silent_one_none(kernel):
    assert len(kernel[0].run("- note_on 1.C4 90 1b")[1].bundles) == 1
    assert kernel[0].run("- note_on 1.C4 90 1b", silent=True)[1].bundles == []


def test_user_expressions_are_answered_each_on_its_own(kernel):
    asked = {"fifth": "ROOT + 7", "wrong": "${NOTHING} + 1"}
    answers = kernel[0].run("@define ROOT 60", user_expressions=asked)[0]["user_expressions"]
    assert answers["fifth"] == {"status": "ok", "data": {"text/plain": "67"}, "metadata": {}}
    assert answers["wrong"]["status"] == "error"
    assert "NOTHING" in answers["wrong"]["evalue"]


def test_the_kernel_starts_where_encryption_is_required():
    manager = KernelManager(kernel_name="mmd", transport_encryption="required")
    manager.start_kernel()
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=PATIENCE_SECONDS)
        assert manager.get_connection_info()["curve_publickey"]
        assert Kernel(manager, client).run("%tempo")[0]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


def test_completions_carry_types_and_descriptions(kernel):
    kernel[0].run('@alias wobble cc.1.1.{depth} "Shake 🎵"')
    reply = kernel[0].client.complete("# 🎵\n- wob", reply=True, timeout=60)["content"]
    assert (reply["matches"], reply["cursor_start"], reply["cursor_end"]) == (["wobble"], 6, 9)
    [item] = reply["metadata"]["_jupyter_types_experimental"]
    assert item["type"] == "function"
    assert "Shake 🎵" in item["signature"]


def test_a_loop_that_fails_later_says_so_under_its_cell(kernel):
    loop = "%tempo 480\n@live fuse\n- cc 1.1.${60 * LOOP_INDEX}\n@end"
    request = kernel[0].client.execute(loop)
    while (message := kernel[0].next_message("stream"))["content"]["name"] != "stderr":
        pass
    assert "out of range" in message["content"]["text"]
    assert message["parent_header"]["msg_id"] == request
    kernel[0].run("%reset")


def test_an_interrupt_ends_a_long_cell_and_the_kernel_goes_on(kernel):
    kernel, _ = kernel
    kernel.run("@live steady\n- cc 1.1.1\n@end")
    request = kernel.client.execute("@loop 900000 times every 1t\n- cc 1.1.random(0, 127)\n@end")
    while kernel.next_message("execute_input")["parent_header"]["msg_id"] != request:
        pass
    kernel.manager.interrupt_kernel()
    assert kernel.next_message("error")["content"]["ename"] == "KeyboardInterrupt"
    while (result := kernel.run("%loops"))[0]["status"] == "aborted":
        pass
    assert "No loop is running" in result[1].stream("stdout")


def test_the_magics_share_a_session_and_show_the_same_output():
    with running_kernel("python3") as python:
        python.run("%load_ext mmd_live")
        python.run("%%mmd\n@alias volume cc.1.7.{level}")
        python.run("%reload_ext mmd_live")
        roll, strip = python.run("%%mmd\n- volume 9")[1].bundles
        assert "cc 1.7.9" in roll["text/plain"]
        assert WIDGET in strip
        assert "image/svg+xml" in python.run("%%alda\npiano: c d")[1].bundles[0]
        reply, _ = python.run("%%mmd\n- volume 999")
        assert reply["status"] == "error"
        assert reply["traceback"][0].startswith("<cell 4>:2:")
