//! Disks, CD-ROM and floppy drives and their controllers for faum.
