"""The three ways in over a network: a raw socket, VXI-11 and HiSLIP."""
