//! System files and the command line.
