//! Firmware, kernels and disks on the PC.
