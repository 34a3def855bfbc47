// From the headstage's SPI pins to the event FIFOs: one port, 32 channels, three clocks.
`default_nettype none
module pins_bench #(
    parameter integer DETECTOR       = 0,
    parameter integer TIMEFRAME_LOG2 = 15
);
    reg        rst = 1, acquire = 0, run = 0, cfg_valid = 0, usb_read = 0;
    reg [1:0]  rate = 1, uart_parity = 0, uart_format = 0;
    reg [15:0] cfg_address = 0, cfg_data = 0, uart_divisor = 434;

    wire        data_clk, running, stopped, cs_n, sclk, sample_valid, frame_stim, cfg_ready;
    wire [1:0]  mosi, miso, present, sample_port;
    wire [3:0]  sample_index;
    wire [15:0] sample_a, sample_b;
    wire [31:0] frame_time;

    reg clk = 0, ti_clk = 0;
    always #5 clk = !clk;
    always #10.417 ti_clk = !ti_clk;
    data_clock_model data_clock (
        .rate(rate),
        .may_change(stopped),
        .clk(data_clk)
    );

    rhs_headstage_model headstage (
        .cs_n(cs_n),
        .sclk(sclk),
        .mosi(mosi),
        .miso(miso)
    );

    rhs_controller controller (
        .clk(data_clk),
        .rst(rst),
        .rate(rate),
        .run(acquire),
        .running(running),
        .stopped(stopped),
        .chip_present(present),
        .cfg_valid(1'b0),
        .cfg_address(8'd0),
        .cfg_data(16'd0),
        .arm(1'b0),
        .disarm(1'b0),
        .host_alive(1'b0),
        .trigger(4'd0),
        .sample_valid(sample_valid),
        .sample_port(sample_port),
        .sample_index(sample_index),
        .sample_a(sample_a),
        .sample_b(sample_b),
        .frame_time(frame_time),
        .frame_stim(frame_stim),
        .spi_cs_n(cs_n),
        .spi_sclk(sclk),
        .spi_mosi(mosi),
        .spi_miso(miso)
    );

    wire        uart_tx;
    wire [15:0] usb_data;
    wire [11:0] usb_words;

    spike_path #(
        .DETECTOR(DETECTOR),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
    ) path (
        .data_clk(data_clk),
        .in_valid(sample_valid),
        .in_port(sample_port),
        .in_slot(sample_index),
        .in_a(sample_a),
        .in_b(sample_b),
        .in_time(frame_time),
        .in_stim(frame_stim),
        .present(present),
        .clk(clk),
        .rst(rst),
        .cfg_valid(cfg_valid),
        .cfg_ready(cfg_ready),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .uart_divisor(uart_divisor),
        .uart_parity(uart_parity),
        .uart_format(uart_format),
        .uart_tx(uart_tx),
        .ti_clk(ti_clk),
        .run(run),
        .usb_read(usb_read),
        .usb_data(usb_data),
        .usb_words(usb_words)
    );
endmodule
`default_nettype wire
