/* A converter's DMA cores, from a soft CPU. A sample is its lanes in order: each an int16_t if it
 * has up to 16 bits and there is an even number of them, and otherwise an int32_t. Buffers start on
 * a word. With a data cache, flush it before reading what was stored. */
#ifndef LITESRC_DMA_H
#define LITESRC_DMA_H

#include <stdint.h>

/* Words from the reader's or the writer's base address. Those from SIZE on are the writer's. */
enum litesrc_dma_register {
    LITESRC_DMA_CONTROL = 0,
    LITESRC_DMA_STATUS = 1,
    LITESRC_DMA_BASE = 2,
    LITESRC_DMA_COUNT = 3,
    LITESRC_DMA_EV_PENDING = 5,
    LITESRC_DMA_EV_ENABLE = 6,
    LITESRC_DMA_SIZE = 7,
    LITESRC_DMA_THRESHOLD = 8,
    LITESRC_DMA_RELEASED = 9,
    LITESRC_DMA_STORED = 10,
    LITESRC_DMA_FIRST = 11,
    LITESRC_DMA_OVERRUNS = 12,
};

enum { LITESRC_DMA_BUSY = 1, LITESRC_DMA_OVERRUN = 2 };  /* of STATUS */
enum { LITESRC_DMA_DONE = 1, LITESRC_DMA_FILLED = 2 };   /* interrupts */

struct litesrc_ring {
    void *samples;
    uint32_t size;      /* in samples */
    uint32_t count;     /* to capture, or 0 for no end */
    uint32_t threshold; /* FILLED interrupts while so many samples wait; 0 for never */
    int live;           /* When the ring is full, end the capture. Otherwise the stream waits. */
};

/* Start to convert a buffer. The writer interrupts with DONE once it has stored `outputs` samples.
 * From a cleared converter, n inputs give ceil(n x ratio). */
void litesrc_convert(volatile uint32_t *reader, volatile uint32_t *writer, const void *input,
                     uint32_t inputs, void *output, uint32_t outputs);

/* Start to feed the converter from a buffer. */
void litesrc_play(volatile uint32_t *reader, const void *input, uint32_t count);

/* Start to store the converter's outputs. The writer interrupts with FILLED, and DONE at the end. */
void litesrc_capture(volatile uint32_t *writer, const struct litesrc_ring *ring);

/* How many samples are in the ring, and have not been released. */
uint32_t litesrc_available(volatile uint32_t *writer);

/* Let the writer use the place of the oldest `count` samples again. */
void litesrc_release(volatile uint32_t *writer, uint32_t count);

/* For an interrupt handler: which of DONE and FILLED are raised. This lowers DONE. */
uint32_t litesrc_dma_events(volatile uint32_t *core);

void litesrc_dma_stop(volatile uint32_t *core);

#endif
