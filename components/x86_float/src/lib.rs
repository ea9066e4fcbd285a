//! Exact x87 and SSE arithmetic for the x86 CPU of faum.
