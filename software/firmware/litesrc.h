/* Retuning a LiteSRC converter from a soft CPU. No heap, no floats, and no library. */
#ifndef LITESRC_H
#define LITESRC_H

#include <stdint.h>

/* Words from the converter's base address, with 32-bit CSRs. */
enum litesrc_register {
    LITESRC_CONTROL = 0,
    LITESRC_STATUS = 1,
    LITESRC_SAMPLES_IN = 2,
    LITESRC_SAMPLES_OUT = 3,
    LITESRC_SWITCHED = 4,
    LITESRC_CLIPPED = 5,
    LITESRC_OVERFLOW = 6,
    LITESRC_UNDERFLOW = 7,
    LITESRC_EV_PENDING = 9,
    LITESRC_EV_ENABLE = 10,
    LITESRC_SIGNATURE = 11,
    LITESRC_TABLE = 14,
    LITESRC_CHECKSUM = 15,
    LITESRC_DATA0 = 16,
};

enum litesrc_result {
    LITESRC_OK,
    LITESRC_WRONG_GATEWARE, /* not a converter, or not the one that the mode was made for */
    LITESRC_BUSY,           /* a commit is pending: the stream has not reached a period's end */
    LITESRC_REFUSED,        /* the settings did not verify; the old mode is still running */
};

struct litesrc_number {
    uint32_t offset, value;
};

struct litesrc_table {
    uint32_t number, length;
    const uint32_t *words;
};

struct litesrc_mode {
    const char *name;
    uint32_t signature, checksum, number_count, table_count;
    const struct litesrc_number *numbers;
    const struct litesrc_table *tables;
};

struct litesrc_nco {
    uint32_t signature, offset;
};

/* Load a mode, verify it, and commit. With `clear`, the stream starts afresh in it. Otherwise it
 * carries on, and changes over at the end of a period. */
enum litesrc_result litesrc_retune(volatile uint32_t *base, const struct litesrc_mode *mode, int clear);

/* Give one NCO another tuning word, and keep its phase. The stream carries on. */
enum litesrc_result litesrc_tune(volatile uint32_t *base, const struct litesrc_nco *nco, uint32_t word);

/* Poll, at most `polls` times, until the last commit or clear has taken effect. */
enum litesrc_result litesrc_wait(volatile uint32_t *base, uint32_t polls);

/* Drop the samples in flight, and zero the history and the counters. */
enum litesrc_result litesrc_clear(volatile uint32_t *base);

#endif
