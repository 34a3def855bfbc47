// xem7310_top on its board: the oscillator, the USB microcontroller, and a headstage on each port
// that the build has. It gives the design no parameter but those of the macro PARAMETERS.
`default_nettype none
`ifndef PARAMETERS
`define PARAMETERS
`endif
module xem7310_bench #(
    parameter integer PORTS = 1  // that have a headstage
);
    localparam integer FIRST_PORT = 4 - PORTS;

    reg       sys_clk = 0;
    reg [1:0] stalled = 0;  // bit 0 stops the detector's clock alone, and bit 1 the headstages'
    reg       uart_rx = 1;
    reg [1:0] digital_in = 0;
    reg [3:0] straps = 14;

    // The models of the PLLs keep their own time, so the oscillator stops once it has been seen.
    initial repeat (8) #2.5 sys_clk = !sys_clk;

    wire [7:0]  hi_in;
    wire [31:0] hi_inout;

    frontpanel_host_model #(
        .WIDTH  (32),
        .HALF_NS(4.96)
    ) usb (
        .hi_in   (hi_in),
        .hi_inout(hi_inout)
    );

    wire [3:0]         spi_cs_n, spi_sclk;
    wire [7:0]         spi_mosi;
    wire [2*PORTS-1:0] miso;
    wire [7:0]         spi_miso = miso << 2 * FIRST_PORT;

    rhs_headstage_model #(
        .PORTS(PORTS)
    ) headstage (
        .cs_n(spi_cs_n[3:FIRST_PORT]),
        .sclk(spi_sclk[3:FIRST_PORT]),
        .mosi(spi_mosi[7:2*FIRST_PORT]),
        .miso(miso)
    );

    wire [15:0] spi_spare, digital_out;
    wire [2:0]  status_led;
    wire        uart_pin, running;
    wire [7:0]  dac_data, port_led, module_led_n;
    wire        dac_sync_n, dac_sclk, adc_cs_n, adc_sclk, shift_load, shift_clk, sample_clk;

    xem7310_top #(`PARAMETERS) top (
        .sys_clk_p  (sys_clk),
        .sys_clk_n  (!sys_clk),
        .okUH       ({hi_in[7:4], hi_in[0]}),
        .okHU       (),
        .okUHU      (hi_inout),
        .okAA       (),
        .spi_cs_n   (spi_cs_n),
        .spi_sclk   (spi_sclk),
        .spi_mosi   (spi_mosi),
        .spi_miso   (spi_miso),
        .spi_spare  (spi_spare),
        .digital_in (digital_in),
        .digital_out(digital_out),
        .uart_rx    (uart_rx),
        .uart_tx    (uart_pin),
        .running    (running),
        .status_led (status_led),
        .straps     (straps),
        .dac_sync_n (dac_sync_n),
        .dac_sclk   (dac_sclk),
        .dac_data   (dac_data),
        .adc_cs_n   (adc_cs_n),
        .adc_sclk   (adc_sclk),
        .shift_load (shift_load),
        .shift_clk  (shift_clk),
        .sample_clk (sample_clk),
        .port_led   (port_led),
        .module_led_n(module_led_n)
    );

    // Undriven pins show, and the line rests high.
    wire uart_driven = uart_pin !== 1'bz, module_led_driven = module_led_n !== 8'hzz;
`ifdef VERILATOR  // to which a pin that cannot float looks undriven
    wire uart_tx = uart_pin;
`else
    wire uart_tx = !uart_driven || uart_pin;
`endif

    // All three of the PLL's clocks run through each change of rate, and then only the chosen one.
    wire [1:0] low  = {top.clocks.second_switch.switch.pass_0, top.clocks.first_switch.switch.pass_0};
    wire [1:0] high = {top.clocks.second_switch.switch.pass_1, top.clocks.first_switch.switch.pass_1};
    wire switched = high == top.rate && low == ~top.rate;

    always @(switched or stalled[1])
        top.clocks.data_pll.pll.resting = {3{switched}} & ~(3'b001 << top.rate) | {3{stalled[1]}};
    always @(stalled[0]) top.clocks.detector_pll.pll.resting = {3{stalled[0]}};
endmodule
`default_nettype wire
