from ipykernel.kernelapp import IPKernelApp

from mmd_live.jupyter.kernel import MmdKernel

# Cells get their output as messages, so stray prints can go to Jupyter's log.
app = IPKernelApp.instance(kernel_class=MmdKernel, outstream_class=None)
app.initialize()  # type: ignore[no-untyped-call]
app.start()  # type: ignore[no-untyped-call]
# It is still answering the request to shut down, on sockets that close as Python exits.
app.control_thread.join(1)
