// A SoC's pins, as one word in and one word out for each step of time. `steps` make one clock.
#include "soc_bench.cpp"

EXPORT void pins_run(Model* model, int64_t steps, const uint32_t* in, uint32_t* out, int64_t count) {
    auto& top = *model->top;
    for (int64_t step = 0; step < count; step++) {
        top.pins_in = in[step];
        if (step % steps == 0) top.sys_clk = 0;
        model->eval(0);
        if (step % steps == steps / 2) {
            top.sys_clk = 1;
            model->eval(0);
        }
        out[step] = top.pins_out;
    }
}

// As soc_open, but with the pins in a known state from the start.
EXPORT Model* pins_open(const char* folder) {
    auto* model = new Model;
    model->top->sys_clk = model->top->host_cyc = model->top->pins_in = 0;
    model->top->sys_rst = 1;
    model->start(folder, "");
    soc_run(model, 8);
    model->top->sys_rst = 0;
    return model;
}
