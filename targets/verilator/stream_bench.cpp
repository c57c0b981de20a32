// Drives the ports of soc/standalone.py. The loop over clocks is here, for speed.
// LANES is the number of 32-bit words in a sample. DUAL_CLOCK adds the two sample clocks.
#include <algorithm>
#include <cstring>
#include <deque>
#include <random>
#include <vector>

#include "model.h"

namespace {

enum Domain { SYS, INPUT, OUTPUT, DOMAINS };

// Mirrored in stream_bench.py.
struct Traffic {
    double valid;   // chance that a waiting sample is offered on a clock
    double ready;   // chance that an output is accepted on a clock
    double pace;    // samples that fall due a clock; zero for as many as will go
    int64_t waits;  // whether a refused sample is offered again, or lost
};

struct Counts {
    int64_t clocks;       // of the input
    int64_t last_active;  // the clock of the latest transfer
    int64_t refused;
    int64_t waiting;
    int64_t produced;
    int64_t marked;       // outputs that came with `first`
    int64_t last_marked;  // and how many had been given before the latest
    int64_t given;
    int64_t interrupt;
};

struct Clock {
    uint64_t half_period = 5000, next_edge = 5000;
};

class Bench : public Model {
  public:
    Traffic traffic{1, 1, 0, 1};
    Counts counts{};
    std::vector<int32_t> inputs, outputs;
    size_t position = 0;
    // Once it is `timed`, samples are offered and asked for on just these clocks.
    bool timed = false;
    std::deque<int64_t> arrivals, requests;
    Clock clocks[DOMAINS];
    uint64_t now = 0;
    std::mt19937_64 random;

    Bench() {
        top->sink_valid = top->source_ready = top->csr_write = top->csr_address = 0;
        std::memset(&top->sink_data, 0, 4 * LANES);
        for (int domain = 0; domain < USED; domain++) clock_pin(domain) = reset_pin(domain) = 0;
    }

#ifdef DUAL_CLOCK
    static constexpr int USED = DOMAINS;
    CData& clock_pin(int d) { return d == SYS ? top->sys_clk : d == INPUT ? top->input_clk : top->output_clk; }
    CData& reset_pin(int d) { return d == SYS ? top->sys_rst : d == INPUT ? top->input_rst : top->output_rst; }

    // Up to and including the next rising edge of the domain's clock.
    void tick(int domain) {
        for (bool rose = false; !rose;) {
            now = std::min({clocks[SYS].next_edge, clocks[INPUT].next_edge, clocks[OUTPUT].next_edge});
            bool rises[DOMAINS];
            for (int d = 0; d < DOMAINS; d++) rises[d] = clocks[d].next_edge == now && !clock_pin(d);
            if (rises[INPUT]) sample_sink();
            if (rises[OUTPUT]) sample_source();
            for (int d = 0; d < DOMAINS; d++) {
                if (clocks[d].next_edge != now) continue;
                clock_pin(d) ^= 1;
                clocks[d].next_edge += clocks[d].half_period;
            }
            eval(now / FEMTOSECONDS);
            if (rises[INPUT]) drive_sink();
            if (rises[OUTPUT]) drive_source();
            if (rises[INPUT] || rises[OUTPUT]) eval(now / FEMTOSECONDS + 1);
            rose = rises[domain];
        }
    }
#else
    static constexpr int USED = 1;
    CData& clock_pin(int) { return top->sys_clk; }
    CData& reset_pin(int) { return top->sys_rst; }

    void tick(int) {
        drive_sink();
        drive_source();
        top->sys_clk = 0;
        eval((now += clocks[SYS].half_period) / FEMTOSECONDS);
        sample_sink();
        sample_source();
        top->sys_clk = 1;
        eval((now += clocks[SYS].half_period) / FEMTOSECONDS);
    }
#endif

    bool fed() const { return position == inputs.size(); }
    int64_t idle() const { return counts.clocks - counts.last_active; }

  private:
    static constexpr uint64_t FEMTOSECONDS = 1000;  // in a picosecond
    bool offering = false;
    double due = 0;

    bool chance(double odds) { return odds >= 1 || (random() >> 11) * 0x1p-53 < odds; }

    bool comes(std::deque<int64_t>& times) {
        if (times.empty() || times.front() > counts.clocks) return false;
        times.pop_front();
        return true;
    }

    void drive_sink() {
        due = fed() ? 0 : due + traffic.pace;
        if (timed) {
            offering = offering || (!fed() && comes(arrivals));
        } else if (!offering && !fed() && (traffic.pace == 0 || due >= 1) && chance(traffic.valid)) {
            offering = true;
            if (traffic.pace != 0) due -= 1;
        }
        top->sink_valid = offering;
        if (offering) {
            std::memcpy(&top->sink_data, &inputs[position], 4 * LANES);
        } else {
            // Nothing may depend on data that is not valid.
            std::memset(&top->sink_data, 0x5a + counts.clocks, 4 * LANES);
        }
    }

    void drive_source() { top->source_ready = timed ? comes(requests) : chance(traffic.ready); }

    void sample_sink() {
        counts.clocks++;
        if (!offering) return;
        counts.refused += !top->sink_ready;
        if (top->sink_ready || !traffic.waits) {
            offering = false;
            position += LANES;
            counts.last_active = counts.clocks;
        }
    }

    void sample_source() {
        if (!top->source_valid || !top->source_ready) return;
        int32_t sample[LANES];
        std::memcpy(sample, &top->source_data, sizeof sample);
        if (top->source_first) counts.marked++, counts.last_marked = counts.given;
        counts.given++;
        outputs.insert(outputs.end(), sample, sample + LANES);
        counts.last_active = counts.clocks;
    }
};

}  // namespace

EXPORT Bench* bench_open(const char* folder, const char* trace_path, int64_t seed) {
    auto bench = std::make_unique<Bench>();
    bench->random.seed(seed);
    return bench->start(folder, trace_path) ? bench.release() : nullptr;
}

EXPORT void bench_close(Bench* bench) { delete bench; }

EXPORT void bench_clock(Bench* bench, int64_t domain, int64_t half_period, int64_t first_edge) {
    bench->clocks[domain] = {uint64_t(half_period), bench->now + first_edge};
}

EXPORT void bench_traffic(Bench* bench, const Traffic* traffic) { bench->traffic = *traffic; }

EXPORT void bench_counts(Bench* bench, Counts* counts) {
    *counts = bench->counts;
    counts->waiting = (bench->inputs.size() - bench->position) / LANES;
    counts->interrupt = bench->top->irq;
    counts->produced = bench->outputs.size() / LANES;
}

EXPORT void bench_feed(Bench* bench, const int32_t* samples, int64_t count) {
    bench->inputs.erase(bench->inputs.begin(), bench->inputs.begin() + bench->position);
    bench->position = 0;
    bench->inputs.insert(bench->inputs.end(), samples, samples + count * LANES);
}

EXPORT void bench_time(Bench* bench, int64_t domain, const int64_t* clocks, int64_t count) {
    auto& times = domain == INPUT ? bench->arrivals : bench->requests;
    times.insert(times.end(), clocks, clocks + count);
    bench->timed = true;
}

EXPORT void bench_take(Bench* bench, int32_t* samples) {
    std::copy(bench->outputs.begin(), bench->outputs.end(), samples);
    bench->outputs.clear();
}

EXPORT void bench_run(Bench* bench, int64_t domain, int64_t clocks) {
    while (clocks--) bench->tick(domain);
}

// Each runs at most `most` clocks, so that Python sees an interrupt. Returns whether it is done.
EXPORT int64_t bench_until_fed(Bench* bench, int64_t most) {
    while (!bench->fed() && most--) bench->tick(INPUT);
    return bench->fed();
}

EXPORT int64_t bench_until_idle(Bench* bench, int64_t patience, int64_t most) {
    while (bench->idle() < patience && most--) bench->tick(INPUT);
    return bench->idle() >= patience;
}

EXPORT int64_t bench_sink_ready(Bench* bench) { return bench->top->sink_ready; }

EXPORT void bench_reset(Bench* bench, int64_t domain, int64_t level) {
    bench->reset_pin(domain) = level;
}

// Three clocks an access, as through LiteX's Wishbone bridge.
EXPORT int64_t bench_access(Bench* bench, int64_t address, int64_t write, int64_t value) {
    bench->top->csr_address = address;
    bench->top->csr_write = write;
    bench->top->csr_write_data = value;
    bench->tick(SYS);
    bench->top->csr_write = 0;
    const uint32_t read = bench->top->csr_read_data;
    bench->tick(SYS);
    bench->tick(SYS);
    return read;
}
