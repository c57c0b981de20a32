/* Switches modes on commands from the UART, one a line:
 *
 *   m N   go over to mode N
 *   r N   play N samples of the playback memory into the capture, from a cleared converter
 *   n N   choose NCO N, for t
 *   t N   tune it, to the tuning word N
 *   l     list the modes
 *
 * Each is answered by a line that starts with "ok" or "error".
 */
#include "litesrc.h"
#include "litesrc_modes.h"
#include "soc.h"

#define UART_RECEIVED 2u
#define PATIENCE 2000000u

static void put(char letter) {
    static int deaf; /* With nobody reading, the demo must still obey. */
    for (uint32_t polls = deaf ? 0 : PATIENCE; polls && UART_TXFULL; polls--) {}
    deaf = UART_TXFULL;
    if (!deaf) UART_RXTX = (uint8_t)letter;
}

static void say(const char *first, const char *second) {
    while (*first) put(*first++);
    while (*second) put(*second++);
    put('\n');
}

static char get(void) {
    while (UART_RXEMPTY) {}
    const char letter = (char)UART_RXTX;
    UART_EV_PENDING = UART_RECEIVED;
    return letter;
}

#ifdef WRITER
#include "demo_dma.h"
#else
#define PLAYING PLAYBACK_BUSY

/* Returns whether it is the command to play. */
static int obey(char command, uint32_t count) {
    if (command != 'r') return 0;
    PLAYBACK_PLAY = 0;
    if (count > PLAYBACK_DEPTH || litesrc_clear(CONVERTER) != LITESRC_OK) {
        say("error: ", "cannot play that");
        return 1;
    }
    CAPTURE_REWIND = 1;
    PLAYBACK_PLAY = count;
    say("ok: ", "playing");
    return 1;
}
#endif

static void switch_to(uint32_t number) {
    if (number >= LITESRC_MODE_COUNT) {
        say("error: ", "no such mode");
        return;
    }
    const struct litesrc_mode *mode = &litesrc_modes[number];
    /* An idle stream would never reach the end of its period. */
    const enum litesrc_result result = litesrc_retune(CONVERTER, mode, !PLAYING);
    static const char *const causes[] = {"", "wrong gateware", "busy", "refused"};
    say(result == LITESRC_OK ? "ok: " : "error: ", result == LITESRC_OK ? mode->name : causes[result]);
}

static void tune(uint32_t nco, uint32_t word) {
#if LITESRC_NCO_COUNT
    if (nco < LITESRC_NCO_COUNT && litesrc_tune(CONVERTER, &litesrc_ncos[nco], word) == LITESRC_OK) {
        say("ok: ", "tuned");
        return;
    }
#endif
    (void)nco, (void)word;
    say("error: ", "cannot tune that NCO");
}

int main(void) {
    uint32_t nco = 0;
    say("LiteSRC", "");
    for (;;) {
        char command = 0;
        uint32_t number = 0;
        for (char letter = get(); letter != '\n' && letter != '\r'; letter = get()) {
            if (letter >= '0' && letter <= '9') {
                const uint32_t longer = 10 * number + (uint32_t)(letter - '0');
                number = number > 429496729u || longer < number ? 0xffffffffu : longer;
            } else if (letter != ' ') {
                command = command ? '?' : letter;
            }
        }
        if (command == 'm') {
            switch_to(number);
        } else if (obey(command, number)) {
            continue;
        } else if (command == 'n') {
            nco = number;
            say("ok", "");
        } else if (command == 't') {
            tune(nco, number);
        } else if (command == 'l') {
            for (uint32_t mode = 0; mode < LITESRC_MODE_COUNT; mode++) say("", litesrc_modes[mode].name);
            say("ok", "");
        } else if (command || number) {
            say("error: ", "the commands are m N, r N, n N, t N and l");
        }
    }
}
