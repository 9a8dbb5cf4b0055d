from ipykernel.kernelapp import IPKernelApp

from mmd_live.jupyter.kernel import MmdKernel

IPKernelApp.launch_instance(kernel_class=MmdKernel)
