#include "litesrc.h"

enum { CLEAR = 1, COMMIT = 2, DISCARD = 4 };
enum { PENDING = 1, REJECTED = 2, BANK = 64 };

#define VERSION 0x5c01u
#define POLLS 100000u /* far more than an order takes, with any clocks that run */

enum litesrc_result litesrc_wait(volatile uint32_t *base, uint32_t polls) {
    while (base[LITESRC_STATUS] & PENDING)
        if (polls-- == 0) return LITESRC_BUSY;
    return LITESRC_OK;
}

static enum litesrc_result order(volatile uint32_t *base, uint32_t bits) {
    base[LITESRC_CONTROL] = bits;
    return litesrc_wait(base, POLLS);
}

enum litesrc_result litesrc_clear(volatile uint32_t *base) { return order(base, CLEAR); }

static int load(volatile uint32_t *base, const struct litesrc_mode *mode) {
    for (uint32_t n = 0; n < mode->number_count; n++)
        base[mode->numbers[n].offset] = mode->numbers[n].value;
    for (uint32_t n = 0; n < mode->table_count; n++) {
        const struct litesrc_table *table = &mode->tables[n];
        base[LITESRC_TABLE] = table->number;
        for (uint32_t word = 0; word < table->length; word++) base[LITESRC_DATA0] = table->words[word];
    }
    for (uint32_t n = 0; n < mode->number_count; n++)
        if (base[mode->numbers[n].offset] != mode->numbers[n].value) return 0;
    return base[LITESRC_CHECKSUM] == mode->checksum;
}

enum litesrc_result litesrc_retune(volatile uint32_t *base, const struct litesrc_mode *mode, int clear) {
    if (base[LITESRC_STATUS] >> 16 != VERSION || base[LITESRC_SIGNATURE] != mode->signature)
        return LITESRC_WRONG_GATEWARE;
    /* The shadow is in use until an earlier commit has got through. A clear puts it through. */
    if ((base[LITESRC_STATUS] & PENDING) && (!clear || litesrc_clear(base) != LITESRC_OK))
        return LITESRC_BUSY;
    if (order(base, DISCARD) != LITESRC_OK) return LITESRC_BUSY;

    const uint32_t bank = base[LITESRC_STATUS] & BANK;
    if (!load(base, mode)) return LITESRC_REFUSED;
    base[LITESRC_CONTROL] = COMMIT | (clear ? CLEAR : 0);
    for (int poll = 0; poll < 16; poll++)
        if ((base[LITESRC_STATUS] & BANK) != bank) return clear ? litesrc_wait(base, POLLS) : LITESRC_OK;
    return LITESRC_REFUSED;
}

enum litesrc_result litesrc_tune(volatile uint32_t *base, const struct litesrc_nco *nco, uint32_t word) {
    if (base[LITESRC_STATUS] >> 16 != VERSION || base[LITESRC_SIGNATURE] != nco->signature)
        return LITESRC_WRONG_GATEWARE;
    if ((base[LITESRC_STATUS] & PENDING) || order(base, DISCARD) != LITESRC_OK) return LITESRC_BUSY;
    base[nco->offset] = word;
    if (base[nco->offset] != word) return LITESRC_REFUSED;
    base[LITESRC_CONTROL] = COMMIT;
    for (int poll = 0; poll < 16; poll++)
        if (base[LITESRC_STATUS] & REJECTED) return LITESRC_REFUSED;
    return LITESRC_OK;
}
