"""Pure array functions: corrections, band power, bandwidths and the spectrum of I/Q samples."""
