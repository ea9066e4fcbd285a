/* faum_token.h: the messages on a link(token), for C models.          SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * The sender offers a token, and keeps it until the receiver sends FAUM_TAKEN with the offer's serial number. A new
 * offer replaces the last. In a delta cycle the sender may withdraw its offer; the receiver then sends FAUM_READY when
 * it next has room. All numbers are little-endian.
 */
#ifndef FAUM_TOKEN_H_INCLUDED
#define FAUM_TOKEN_H_INCLUDED

#include <faum.h>

enum { FAUM_OFFER = 1, FAUM_TAKEN, FAUM_WITHDRAW, FAUM_READY };

/* Every message starts with this. */
typedef struct faum_token_header {
    uint32_t kind, serial;
} faum_token_header;

/* Follows the header of an offer, and is followed by its payload and by 52 bytes for each stamp. */
typedef struct faum_token {
    uint64_t id; /* what probes know it by; a model that makes tokens sets bit 62, to keep clear of the library's */
    faum_time start_time;
    int32_t destination, source, t_type, size, priority, values[3], state, protocol, collisions, retries;
    uint32_t payload_size, stamp_count;
} faum_token;

#endif
