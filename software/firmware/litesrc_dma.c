#include "litesrc_dma.h"

enum { START = 1, STOP = 2, LIVE = 4 };

static void start(volatile uint32_t *core, const void *samples, uint32_t count, uint32_t options) {
    __asm__ volatile("" ::: "memory"); /* The samples are in memory before the core reads them. */
    core[LITESRC_DMA_BASE] = (uint32_t)(uintptr_t)samples;
    core[LITESRC_DMA_COUNT] = count;
    core[LITESRC_DMA_CONTROL] = START | options;
}

void litesrc_play(volatile uint32_t *reader, const void *input, uint32_t count) {
    start(reader, input, count, 0);
}

void litesrc_capture(volatile uint32_t *writer, const struct litesrc_ring *ring) {
    litesrc_dma_stop(writer);
    writer[LITESRC_DMA_SIZE] = ring->size;
    writer[LITESRC_DMA_THRESHOLD] = ring->threshold;
    writer[LITESRC_DMA_EV_PENDING] = LITESRC_DMA_DONE;
    writer[LITESRC_DMA_EV_ENABLE] = LITESRC_DMA_DONE | LITESRC_DMA_FILLED;
    start(writer, ring->samples, ring->count, ring->live ? LIVE : 0);
}

void litesrc_convert(volatile uint32_t *reader, volatile uint32_t *writer, const void *input,
                     uint32_t inputs, void *output, uint32_t outputs) {
    const struct litesrc_ring whole = {output, outputs, outputs, 0, 0};
    litesrc_capture(writer, &whole);
    litesrc_play(reader, input, inputs);
}

uint32_t litesrc_available(volatile uint32_t *writer) {
    const uint32_t count = writer[LITESRC_DMA_STORED] - writer[LITESRC_DMA_RELEASED];
    __asm__ volatile("" ::: "memory");
    return count;
}

void litesrc_release(volatile uint32_t *writer, uint32_t count) {
    __asm__ volatile("" ::: "memory");
    writer[LITESRC_DMA_RELEASED] += count;
}

uint32_t litesrc_dma_events(volatile uint32_t *core) {
    const uint32_t events = core[LITESRC_DMA_EV_PENDING];
    core[LITESRC_DMA_EV_PENDING] = events;
    return events;
}

void litesrc_dma_stop(volatile uint32_t *core) { core[LITESRC_DMA_CONTROL] = STOP; }
