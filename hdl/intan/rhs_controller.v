// Runs up to four ports of Intan RHS headstages, two RHS2116 chips each: start-up, frames of
// samples, and stimulation within hard limits. docs/design/stimulation.md describes its behaviour.
//
// `clk` is 2800 times the sample rate. To change it, lower `run`, wait for `stopped`, then change
// the clock and `rate` together. Only rhs_spi_master counts clocks; the rest moves once per word.
// Legal: 1 <= PORTS <= 4; for the limits, see stim_limits and stim_arming.
// Model: sneo_models.intan.
// Latency: a sample follows its conversion by two words, as the chip's reply does.
`default_nettype none
module rhs_controller #(
    parameter integer PORTS          = 1,
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,   // per phase
    parameter integer MAX_RATE_HZ    = 500,  // pulses per second
    parameter integer WATCHDOG_MS    = 1000
) (
    input  wire                clk,
    input  wire                rst,   // of any length: the stimulators go off as it begins
    input  wire                permitted,  // no word is sent without it; it falls only if stopped
    input  wire [1:0]          rate,  // 0, 1, 2: 20, 25, 30 kHz
    input  wire                run,
    output wire                running,
    output wire                stopped,
    output wire [2*PORTS-1:0]  chip_present,
    output wire [4*PORTS-1:0]  cable_delay,
    // Settings; always ready
    input  wire                cfg_valid,
    input  wire [7:0]          cfg_address,
    input  wire [15:0]         cfg_data,
    // Stimulation: pulses in, status out
    input  wire                arm,
    input  wire                disarm,
    input  wire                host_alive,
    input  wire [3:0]          trigger,   // host, digital input, UART, detection
    input  wire                cancelled, // in place of a trigger whose cause came while disarmed
    input  wire [3:0]          withhold,  // a train that this source starts now is a sham
    output wire                armed,
    output wire                program_ready,
    output wire                stim_busy,
    output wire [12:0]         refusals,  // sticky
    output wire [1:0]          alarms,    // sticky
    output wire                trigger_refused,
    output wire [32*PORTS-1:0] compliance,  // sticky
    // Every reply of a run, as the chips gave it
    output wire                reply_valid,
    output wire [4:0]          reply_index,
    output wire [64*PORTS-1:0] reply_data,
    // Channels 32 * port + index and 16 above it; zero from an absent chip
    output wire                sample_valid,
    output wire [1:0]          sample_port,
    output wire [3:0]          sample_index,
    output wire signed [15:0]  sample_a,
    output wire signed [15:0]  sample_b,
    // What holds while this frame is sampled; it changes with reply 0
    output wire [31:0]         frame_time,
    output wire                frame_stim,  // a pulse, sham or real, or its settle or recovery
    output wire                frame_on,
    output wire                frame_positive,
    output wire                frame_settle,
    output wire                frame_recovery,
    output wire                stim_log,    // one clock, as a pulse's first frame begins
    output wire [6:0]          stim_channel,
    output wire [7:0]          stim_amplitude,
    output wire [7:0]          stim_width,
    output wire                stim_sham,
    output wire                stim_settle_all,
    output wire [1:0]          stim_source,
    // Pins
    output wire [PORTS-1:0]    spi_cs_n,
    output wire [PORTS-1:0]    spi_sclk,
    output wire [2*PORTS-1:0]  spi_mosi,
    input  wire [2*PORTS-1:0]  spi_miso
);
    localparam [7:0] FIRST_ANSWER = 8'd66, ANSWERS = 8'd40;  // of the search, in rhs_script

    wire [7:0] place;
    wire [4:0] slot;
    wire [1:0] run_rate;
    wire       starting, wanted, replied, frame_begins, offered;
    wire       in_run = starting || running;

    assign reply_index = slot;

    wire [10:0] upper_rh1, upper_rh2;
    wire [13:0] lower_cutoff, settle_cutoff;
    wire [9:0]  dc_limit;
    wire [4:0]  test_periods;
    wire [3:0]  dsp_cutoff, step;
    wire [14:0] recovery_limit;
    wire [4*PORTS-1:0] delay_setting;
    wire [31:0] first_time;
    wire        program_write, apply, clear_refusals, clear_compliance, clear_alarms;
    wire        setting_refused;
    rhs_settings #(.PORTS(PORTS)) settings (
        .clk(clk),
        .rst(rst),
        .frozen(in_run),
        .cfg_valid(cfg_valid),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .upper_rh1(upper_rh1),
        .upper_rh2(upper_rh2),
        .lower_cutoff(lower_cutoff),
        .settle_cutoff(settle_cutoff),
        .dsp_cutoff(dsp_cutoff),
        .step(step),
        .recovery_limit(recovery_limit),
        .cable_delay(delay_setting),
        .first_time(first_time),
        .dc_limit(dc_limit),
        .test_periods(test_periods),
        .program_write(program_write),
        .apply(apply),
        .clear_refusals(clear_refusals),
        .clear_compliance(clear_compliance),
        .clear_alarms(clear_alarms),
        .refused(setting_refused)
    );

    wire [31:0] script_command;
    wire        script_checked;
    rhs_script script (
        .place(place),
        .slow(run_rate == 2'd0),
        .upper_rh1(upper_rh1),
        .upper_rh2(upper_rh2),
        .lower_cutoff(lower_cutoff),
        .settle_cutoff(settle_cutoff),
        .dsp_cutoff(dsp_cutoff),
        .step(step),
        .recovery_limit(recovery_limit),
        .command(script_command),
        .checked(script_checked)
    );

    wire        testing, test_chooses;
    wire [11:0] test_data;
    impedance_sweep impedance (
        .clk(clk),
        .running(running),
        .frame_begins(frame_begins),
        .rate(run_rate),
        .periods(test_periods),
        .testing(testing),
        .choosing(test_chooses),
        .data(test_data)
    );

    wire [31:0]         stim_command;
    wire [2*PORTS-1:0]  stim_chips, guarded;
    wire [20*PORTS-1:0] dc_codes;
    wire                quiet, garbled, astray;
    stimulator #(
        .PORTS(PORTS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS)
    ) stimulation (
        .clk(clk),
        .rst(rst),
        .in_run(in_run),
        .running(running),
        .wanted(wanted),
        .rate(run_rate),
        .step(step),
        .present(chip_present),
        .dc_limit(dc_limit),
        .garbled(garbled),
        .guarded(guarded),
        .astray(astray),
        .slot(slot),
        .replied(replied),
        .dc_codes(dc_codes),
        .frame_begins(frame_begins),
        .offered(offered),
        .command(stim_command),
        .chips(stim_chips),
        .quiet(quiet),
        .testing(testing),
        .test_chooses(test_chooses),
        .test_data(test_data),
        .program_write(program_write),
        .apply(apply),
        .clear_refusals(clear_refusals),
        .clear_alarms(clear_alarms),
        .setting_refused(setting_refused),
        .cfg_field(cfg_address[3:0]),
        .cfg_data(cfg_data),
        .arm(arm),
        .disarm(disarm),
        .host_alive(host_alive),
        .trigger(trigger),
        .cancelled(cancelled),
        .withhold(withhold),
        .armed(armed),
        .program_ready(program_ready),
        .busy(stim_busy),
        .refusals(refusals),
        .alarms(alarms),
        .trigger_refused(trigger_refused),
        .frame_stim(frame_stim),
        .frame_on(frame_on),
        .frame_positive(frame_positive),
        .frame_settle(frame_settle),
        .frame_recovery(frame_recovery),
        .log(stim_log),
        .channel(stim_channel),
        .amplitude(stim_amplitude),
        .width(stim_width),
        .sham(stim_sham),
        .settle_all(stim_settle_all),
        .source(stim_source)
    );

    wire               word_valid, word_ready;
    wire [31:0]        word_command;
    wire [2*PORTS-1:0] word_chips;
    rhs_sequencer #(.PORTS(PORTS)) sequencer (
        .clk(clk),
        .rst(rst),
        .run(run),
        .rate(rate),
        .quiet(quiet),
        .script_command(script_command),
        .stim_command(stim_command),
        .stim_chips(stim_chips),
        .out_valid(word_valid),
        .out_ready(word_ready),
        .out_command(word_command),
        .out_chips(word_chips),
        .replied(replied),
        .place(place),
        .slot(slot),
        .run_rate(run_rate),
        .stopped(stopped),
        .starting(starting),
        .running(running),
        .wanted(wanted),
        .frame_begins(frame_begins),
        .offered(offered)
    );

    wire spi_ready;
    assign word_ready = spi_ready && permitted;

    rhs_spi_master #(.PORTS(PORTS)) spi (
        .clk(clk),
        .in_valid(word_valid && permitted),
        .in_ready(spi_ready),
        .in_command(word_command),
        .in_chips(word_chips),
        .delay(cable_delay),
        .out_valid(replied),
        .out_replies(reply_data),
        .cs_n(spi_cs_n),
        .sclk(spi_sclk),
        .mosi(spi_mosi),
        .miso(spi_miso)
    );

    // The sequencer still holds a word as it ends.
    rhs_echo_check #(.PORTS(PORTS)) echoes (
        .clk(clk),
        .in_run(in_run),
        .present(chip_present),
        .guarded(guarded),
        .replied(replied),
        .checked(running || script_checked),
        .kind(word_command[31:30]),
        .address(word_command[23:16]),
        .data(word_command[15:0]),
        .chips(word_chips),
        .replies(reply_data),
        .garbled(garbled),
        .astray(astray)
    );

    wire [7:0] answer = place - FIRST_ANSWER;

    genvar port;
    generate
        for (port = 0; port < PORTS; port = port + 1) begin : ports
            assign dc_codes[20*port +: 20] =
                {reply_data[64*port + 32 +: 10], reply_data[64*port +: 10]};

            rhs_identify identify (
                .clk(clk),
                .rst(rst),
                .forget(stopped && wanted),
                .setting(delay_setting[4*port +: 4]),
                .searching(answer < ANSWERS),
                .trial(answer[5:2]),
                .question(answer[1:0]),
                .echoing(slot == 5'd1),
                .replied(replied),
                .replies(reply_data[64*port +: 64]),
                .delay(cable_delay[4*port +: 4]),
                .present(chip_present[2*port +: 2])
            );
        end
    endgenerate

    rhs_samples #(.PORTS(PORTS)) samples (
        .clk(clk),
        .rst(rst),
        .running(running),
        .frame_begins(frame_begins),
        .slot(slot),
        .replied(replied),
        .replies(reply_data),
        .present(chip_present),
        .first_time(first_time),
        .clear_compliance(clear_compliance),
        .reply_valid(reply_valid),
        .frame_time(frame_time),
        .sample_valid(sample_valid),
        .sample_port(sample_port),
        .sample_index(sample_index),
        .sample_a(sample_a),
        .sample_b(sample_b),
        .compliance(compliance)
    );
endmodule
`default_nettype wire
