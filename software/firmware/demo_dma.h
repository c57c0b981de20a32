/* The demo's commands in a SoC with DMA. Each is answered when the writer has interrupted.
 *
 *   o N   expect N outputs from the next r or s
 *   r N   convert N samples of the reader's buffer into the writer's, from a cleared converter
 *   s N   the same through a small ring, which the interrupt handler empties; gives their checksum
 */
#include "litesrc_dma.h"

#define PLAYING (READER[LITESRC_DMA_STATUS] & LITESRC_DMA_BUSY)
#define RING_SIZE 64u
/* By number, which needs no extension of the instruction set. 0xbc0 is VexRiscv's interrupt mask. */
#define WRITE_CSR(number, value) __asm__ volatile(".insn i 0x73, 1, x0, %0, " #number ::"r"(value))

static volatile uint32_t finished, summing, checksum, place;
static uint32_t outputs;

static void empty_ring(void) {
    const uint32_t count = litesrc_available(WRITER);
    for (uint32_t word = 0; word < count * OUTPUT_WORDS; word++) {
        checksum = (checksum << 1 | checksum >> 31) + WRITER_BUFFER[place];
        place = place == RING_SIZE * OUTPUT_WORDS - 1 ? 0 : place + 1;
    }
    litesrc_release(WRITER, count);
}

__attribute__((interrupt("machine"), aligned(4))) static void on_interrupt(void) {
    const uint32_t events = litesrc_dma_events(WRITER);
    if (summing) empty_ring();
    if (events & LITESRC_DMA_DONE) finished = 1;
}

static void enable_interrupts(void) {
    WRITE_CSR(0x305, on_interrupt);        /* mtvec */
    WRITE_CSR(-0x440, 1u << WRITER_IRQ);   /* 0xbc0 */
    WRITE_CSR(0x304, 1u << 11);            /* mie: external ones */
    WRITE_CSR(0x300, 1u << 3);             /* mstatus */
}

/* It gives up once no sample has moved for a long time: too many outputs were expected. */
static int wait_for_interrupt(void) {
    for (uint32_t stored = 0, polls = 0; !finished && polls < PATIENCE / 64; polls++)
        if (stored != WRITER[LITESRC_DMA_STORED]) stored = WRITER[LITESRC_DMA_STORED], polls = 0;
    litesrc_dma_stop(READER);
    return finished;
}

static void convert(uint32_t inputs, int through_ring) {
    litesrc_dma_stop(READER);
    litesrc_dma_stop(WRITER);
    const int fits = inputs <= READER_DEPTH && outputs && (through_ring || outputs <= WRITER_DEPTH);
    if (!fits || litesrc_clear(CONVERTER) != LITESRC_OK) {
        say("error: ", "cannot convert that");
        return;
    }
    finished = checksum = place = 0;
    summing = through_ring;
    enable_interrupts();
    if (through_ring) {
        const struct litesrc_ring ring = {(void *)WRITER_BUFFER, RING_SIZE, outputs, RING_SIZE / 2, 0};
        litesrc_capture(WRITER, &ring);
        litesrc_play(READER, READER_BUFFER, inputs);
    } else {
        litesrc_convert(READER, WRITER, READER_BUFFER, inputs, (void *)WRITER_BUFFER, outputs);
    }
    if (!wait_for_interrupt()) {
        say("error: ", "fewer outputs came");
        return;
    }
    static char digits[9];
    for (int digit = 0; digit < 8; digit++) digits[digit] = "0123456789abcdef"[checksum >> (28 - 4 * digit) & 15];
    say("ok: ", through_ring ? digits : "converted");
}

/* Returns whether it is one of these commands. */
static int obey(char command, uint32_t number) {
    if (command == 'o') {
        outputs = number;
        say("ok", "");
    } else if (command == 'r' || command == 's') {
        convert(number, command == 's');
    }
    return command == 'o' || command == 'r' || command == 's';
}
