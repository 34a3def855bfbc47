// xem6010_top on its board: the oscillator, the USB microcontroller, and a headstage on each port
// that the build has.
`default_nettype none
module board_bench #(
    parameter integer PORTS            = 1,
    parameter integer DETECTOR         = 0,
    parameter integer WAVEFORMS        = 0,
    parameter integer MAX_RATE_HZ      = 500,
    parameter integer WATCHDOG_MS      = 1000,
    parameter integer LOOP_BLIND_MS    = 8,
    parameter integer TIMEFRAME_LOG2   = 15,
    parameter integer SURVEY_LOG2      = 10,
    parameter integer RAW_DEPTH_LOG2   = 14,
    parameter integer USB_DEPTH_LOG2   = 9,
    parameter integer TRACE_DEPTH_LOG2 = 10,
    parameter integer LOG_DEPTH_LOG2   = 8,
    parameter integer COUNT_W          = 32
);
    localparam integer FIRST_PORT = 4 - PORTS;

    reg       sys_clk = 0;
    reg       detector_stalled = 0;  // stops its clock alone: the PLL's model runs on
    reg       uart_rx = 1;
    reg [1:0] digital_in = 0;

    always #5 sys_clk = !sys_clk && !detector_stalled;

    wire [7:0]  hi_in;
    wire [15:0] hi_inout;

    frontpanel_host_model usb (
        .hi_in(hi_in),
        .hi_inout(hi_inout)
    );

    wire [3:0]         spi_cs_n, spi_sclk;
    wire [7:0]         spi_mosi;
    wire [2*PORTS-1:0] miso;
    wire [7:0]         spi_miso = miso << 2 * FIRST_PORT;

    rhs_headstage_model #(.PORTS(PORTS)) headstage (
        .cs_n(spi_cs_n[3:FIRST_PORT]),
        .sclk(spi_sclk[3:FIRST_PORT]),
        .mosi(spi_mosi[7:2*FIRST_PORT]),
        .miso(miso)
    );

    wire [15:0] spi_spare, digital_out;
    wire [2:0]  status_led;
    wire        hi_muxsel, uart_tx, uart_tx_p, uart_tx_n, running;

    xem6010_top #(
        .PORTS(PORTS),
        .DETECTOR(DETECTOR),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS),
        .LOOP_BLIND_MS(LOOP_BLIND_MS),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2),
        .SURVEY_LOG2(SURVEY_LOG2),
        .RAW_DEPTH_LOG2(RAW_DEPTH_LOG2),
        .USB_DEPTH_LOG2(USB_DEPTH_LOG2),
        .TRACE_DEPTH_LOG2(TRACE_DEPTH_LOG2),
        .LOG_DEPTH_LOG2(LOG_DEPTH_LOG2),
        .COUNT_W(COUNT_W),
        .WAVEFORMS(WAVEFORMS)
    ) top (
        .sys_clk(sys_clk),
        .hi_in(hi_in),
        .hi_out(),
        .hi_inout(hi_inout),
        .hi_aa(),
        .hi_muxsel(hi_muxsel),
        .i2c_sda(),
        .i2c_scl(),
        .spi_cs_n(spi_cs_n),
        .spi_sclk(spi_sclk),
        .spi_mosi(spi_mosi),
        .spi_miso(spi_miso),
        .spi_spare(spi_spare),
        .digital_in(digital_in),
        .digital_out(digital_out),
        .uart_rx(uart_rx),
        .uart_tx(uart_tx),
        .uart_tx_p(uart_tx_p),
        .uart_tx_n(uart_tx_n),
        .running(running),
        .status_led(status_led)
    );

    // All three of the PLL's clocks run through each change of rate, and then only the chosen one.
    always begin
        top.clocks.pll.resting = 3'b000;
        #500 top.clocks.pll.resting = ~(3'b001 << top.rate);
        @(top.rate);
    end
endmodule
`default_nettype wire
