// xem6010_top on its board: the oscillator, the USB microcontroller, and a headstage on each port
// that the build has. It gives the design no parameter but those of the macro PARAMETERS.
`default_nettype none
`ifndef PARAMETERS
`define PARAMETERS
`endif
module board_bench #(
    parameter integer PORTS = 1  // that have a headstage
);
    localparam integer FIRST_PORT = 4 - PORTS;

    reg       sys_clk = 0;
    reg [1:0] stalled = 0;  // bit 0 stops the detector's clock alone, and bit 1 the headstages'
    reg       uart_rx = 1;
    reg [1:0] digital_in = 0;
    reg [3:0] straps = 14;

    always #5 sys_clk = !sys_clk && !stalled[0];

    wire [7:0]  hi_in;
    wire [15:0] hi_inout;

    frontpanel_host_model usb (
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
    wire        hi_muxsel, uart_tx, uart_tx_p, uart_tx_n, running;
    wire [7:0]  dac_data, port_led, module_led_n;
    wire        dac_sync_n, dac_sclk, adc_cs_n, adc_sclk, shift_load, shift_clk, sample_clk;
    wire        controller_sda, controller_sck, sdram_cke, sdram_cs_n;

    xem6010_top #(`PARAMETERS) top (
        .sys_clk    (sys_clk),
        .hi_in      (hi_in),
        .hi_out     (),
        .hi_inout   (hi_inout),
        .hi_aa      (),
        .hi_muxsel  (hi_muxsel),
        .i2c_sda    (),
        .i2c_scl    (),
        .spi_cs_n   (spi_cs_n),
        .spi_sclk   (spi_sclk),
        .spi_mosi   (spi_mosi),
        .spi_miso   (spi_miso),
        .spi_spare  (spi_spare),
        .digital_in (digital_in),
        .digital_out(digital_out),
        .uart_rx    (uart_rx),
        .uart_tx    (uart_tx),
        .uart_tx_p  (uart_tx_p),
        .uart_tx_n  (uart_tx_n),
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
        .module_led_n(module_led_n),
        .controller_sda(controller_sda),
        .controller_sck(controller_sck),
        .sdram_cke  (sdram_cke),
        .sdram_cs_n (sdram_cs_n)
    );

    // All three of the PLL's clocks run through each change of rate, and then only the chosen one.
    wire switched = {top.clocks.second_switch.pass_1, top.clocks.first_switch.pass_1} == top.rate
                 && {top.clocks.second_switch.pass_0, top.clocks.first_switch.pass_0} == ~top.rate;

    always @(switched or stalled[1])
        top.clocks.pll.resting = {3{switched}} & ~(3'b001 << top.rate) | {3{stalled[1]}};
endmodule
`default_nettype wire
