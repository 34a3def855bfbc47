// rhs_controller with its headstages. As on the board, the clock follows `rate` while stopped.
`default_nettype none
module rhs_controller_bench #(
    parameter integer PORTS          = 1,
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,
    parameter integer MAX_RATE_HZ    = 500,
    parameter integer WATCHDOG_MS    = 1000
);
    reg        rst = 1, run = 0, cfg_valid = 0, arm = 0, disarm = 0, host_alive = 0, cancelled = 0;
    reg [1:0]  rate = 1;
    reg [3:0]  trigger = 0;
    reg [7:0]  cfg_address = 0;
    reg [15:0] cfg_data = 0;

    wire running, stopped, armed, program_ready, stim_busy, trigger_refused, reply_valid;
    wire sample_valid, frame_stim, frame_on, frame_positive, frame_settle, frame_recovery;
    wire stim_log, stim_sham, stim_settle_all;
    wire [1:0]          sample_port, stim_source, alarms;
    wire [3:0]          sample_index;
    wire [4:0]          reply_index;
    wire [6:0]          stim_channel;
    wire [7:0]          stim_amplitude, stim_width;
    wire [12:0]         refusals;
    wire [15:0]         sample_a, sample_b;
    wire [31:0]         frame_time;
    wire [PORTS-1:0]    cs_n, sclk;
    wire [2*PORTS-1:0]  chip_present, mosi, miso;
    wire [4*PORTS-1:0]  cable_delay;
    wire [32*PORTS-1:0] compliance;
    wire [64*PORTS-1:0] reply_data;

    wire clk;
    data_clock_model clock (
        .rate(rate),
        .may_change(stopped),
        .clk(clk)
    );

    // The monitor sleeps while `eventful` is low.
    reg [3:0] levels = 0;
    reg [6:0] lately = 0;  // `driven`, in each of the last clocks
    wire was_driven = lately[0], at_rest = stopped && lately == 7'h40;
    wire driven   = |{cfg_valid, arm, disarm, host_alive, trigger, cancelled, levels ^ {rst, run, rate}};
    wire eventful = |{driven, was_driven, at_rest, reply_valid, sample_valid, trigger_refused, stim_log};
    always @(posedge clk) {levels, lately} <= {rst, run, rate, lately[5:0], driven};

    rhs_controller #(
        .PORTS(PORTS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS)
    ) controller (
        .clk(clk),
        .rst(rst),
        .permitted(1'b1),
        .rate(rate),
        .run(run),
        .running(running),
        .stopped(stopped),
        .chip_present(chip_present),
        .cable_delay(cable_delay),
        .cfg_valid(cfg_valid),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .arm(arm),
        .disarm(disarm),
        .host_alive(host_alive),
        .trigger(trigger),
        .cancelled(cancelled),
        .withhold(4'd0),
        .armed(armed),
        .program_ready(program_ready),
        .stim_busy(stim_busy),
        .refusals(refusals),
        .alarms(alarms),
        .trigger_refused(trigger_refused),
        .compliance(compliance),
        .reply_valid(reply_valid),
        .reply_index(reply_index),
        .reply_data(reply_data),
        .sample_valid(sample_valid),
        .sample_port(sample_port),
        .sample_index(sample_index),
        .sample_a(sample_a),
        .sample_b(sample_b),
        .frame_time(frame_time),
        .frame_stim(frame_stim),
        .frame_on(frame_on),
        .frame_positive(frame_positive),
        .frame_settle(frame_settle),
        .frame_recovery(frame_recovery),
        .stim_log(stim_log),
        .stim_channel(stim_channel),
        .stim_amplitude(stim_amplitude),
        .stim_width(stim_width),
        .stim_sham(stim_sham),
        .stim_settle_all(stim_settle_all),
        .stim_source(stim_source),
        .spi_cs_n(cs_n),
        .spi_sclk(sclk),
        .spi_mosi(mosi),
        .spi_miso(miso)
    );

    rhs_headstage_model #(.PORTS(PORTS)) headstage (
        .cs_n(cs_n),
        .sclk(sclk),
        .mosi(mosi),
        .miso(miso)
    );
endmodule
`default_nettype wire
