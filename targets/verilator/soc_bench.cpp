// Clocks a whole SoC, and is one more master on its Wishbone bus.
#include <cstring>

#include "model.h"

namespace {

constexpr int LONGEST_ACCESS = 1 << 20;  // The SoC's own bus timeout is far shorter.

void tick(Model* model) {
    for (int level : {0, 1}) {
        model->top->sys_clk = level;
        model->eval(0);
    }
}

}  // namespace

EXPORT void soc_run(Model* model, int64_t clocks) {
    while (clocks--) tick(model);
}

EXPORT Model* soc_open(const char* folder) {
    auto model = std::make_unique<Model>();
    model->top->sys_clk = model->top->host_cyc = 0;
    model->top->sys_rst = 1;
#ifdef UDP
    model->top->udp_in_valid = model->top->udp_out_ready = 0;
#endif
    if (!model->start(folder, "")) return nullptr;
    soc_run(model.get(), 8);
    model->top->sys_rst = 0;
    return model.release();
}

EXPORT void soc_close(Model* model) { delete model; }

// Each word is written, or read into place.
EXPORT void soc_access(Model* model, const uint32_t* addresses, uint32_t* words, int64_t count, int64_t write) {
    auto& top = *model->top;
    for (int64_t index = 0; index < count; index++) {
        top.host_adr = addresses[index] >> 2;
        top.host_dat_w = words[index];
        top.host_we = write;
        top.host_cyc = 1;
        for (int waited = 0; waited < LONGEST_ACCESS; waited++) {
            top.sys_clk = 0;
            model->eval(0);
            const bool done = top.host_ack;
            words[index] = top.host_dat_r;
            top.sys_clk = 1;
            model->eval(0);
            if (done) break;
        }
        top.host_cyc = 0;
        tick(model);
    }
}

#ifdef UDP
// `bytes` has room for a whole last word. Returns whether the board took it.
EXPORT int udp_send(Model* model, const char* bytes, int size, int port) {
    auto& top = *model->top;
    if (top.udp_waiting) return 0;
    top.udp_in_length = size;
    top.udp_in_src_port = port;
    for (int at = 0; at < size; at += 4) {
        std::memcpy(&top.udp_in_data, bytes + at, 4);
        top.udp_in_valid = 1;
        top.udp_in_last = at + 4 >= size;
        tick(model);
    }
    top.udp_in_valid = 0;
    soc_run(model, 8);  // until its samples show as waiting
    return 1;
}

// Returns the size of the datagram, or 0 if none has begun.
EXPORT int udp_receive(Model* model, char* bytes, int room, int* port) {
    auto& top = *model->top;
    if (!top.udp_out_valid) return 0;
    *port = top.udp_out_dst_port;
    int size = 0;
    top.udp_out_ready = 1;
    for (bool last = false; !last && size + 4 <= room; tick(model)) {
        if (!top.udp_out_valid) continue;
        std::memcpy(bytes + size, &top.udp_out_data, 4);
        size += 4;
        last = top.udp_out_last;
    }
    top.udp_out_ready = 0;
    return size;
}
#endif
