// The half of the board that runs on the detector's clock: the spike path with its settings, the
// trace, and every stimulation trigger but the host's own. The host's side of it is in ti_clk,
// where the status signals all come from one edge of clk.
// Status is late by level_mirror's latency, and triggers by strobe_bridge's. Legal: as xem6010_top;
// SHORT_COUNT_W <= 16. Model: sneo_models.board.
`default_nettype none
`include "board_map.vh"
`include "controller_bus.vh"
module board_detection #(
    parameter integer PORTS            = 1,
    parameter integer DETECTOR         = 0,
    parameter integer WAVEFORMS        = 0,
    parameter integer LOOP_BLIND_MS    = 8,
    parameter integer TIMEFRAME_LOG2   = 15,
    parameter integer USB_DEPTH_LOG2   = 9,
    parameter integer UART_DEPTH_LOG2  = 7,
    parameter integer TRACE_DEPTH_LOG2 = 10,
    parameter integer SURVEY_LOG2      = 10,
    parameter integer COUNT_W          = 32,
    parameter integer SHORT_COUNT_W    = 16
) (
    input  wire                        data_clk,
    input  wire [1:0]                  rate,
    input  wire                        sample_valid,
    input  wire [1:0]                  sample_port,
    input  wire [3:0]                  sample_index,
    input  wire signed [15:0]          sample_a,
    input  wire signed [15:0]          sample_b,
    input  wire [31:0]                 frame_time,
    input  wire                        frame_blanked,
    input  wire [2*PORTS-1:0]          present,
    input  wire                        armed,
    output wire [3:1]                  triggers,  // digital input, UART, detection
    output wire                        cancelled, // in place of a detection's

    input  wire                        clk,
    input  wire                        rst,
    input  wire [1:0]                  digital_in,
    input  wire                        uart_rx,
    output wire                        uart_tx,
    output wire                        detection_pulse,

    input  wire                        ti_clk,
    input  wire                        ti_rst,
    input  wire                        detect,
    input  wire [15:0]                 wire_in_detector,
    input  wire [15:0]                 wire_in_mute_low,
    input  wire [15:0]                 wire_in_mute_high,
    input  wire                        settings_write,
    input  wire [16:0]                 settings_word,  // bit 16: for link_settings
    output wire                        settings_overrun,
    output wire [7:0]                  settings_done,
    input  wire                        event_read,
    output wire [15:0]                 event_data,
    output wire [USB_DEPTH_LOG2+2:0]   event_words,
    output wire [COUNT_W-1:0]          lost_events,
    output wire [COUNT_W-1:0]          lost_uart_events,
    output wire [COUNT_W-1:0]          lost_sample_frames,
    input  wire                        trace_read,
    output wire [15:0]                 trace_data,
    output wire [TRACE_DEPTH_LOG2+3:0] trace_words,
    output wire [SHORT_COUNT_W-1:0]    trace_lost,
    input  wire                        waveform_read,
    output wire [15:0]                 waveform_data,
    output wire [12:0]                 waveform_words,
    output wire [SHORT_COUNT_W-1:0]    waveforms_lost,
    output wire                        underrun,
    output wire [2:0]                  host_state,   // the state WireOut's high bits
    output wire [2:0]                  host_faults,  // the faults WireOut's low bits
    output wire                        host_too_few_averaged,
    output wire [SHORT_COUNT_W-1:0]    host_vetoes,
    output wire [15:0]                 host_in_delay,  // these two wrap
    output wire [15:0]                 host_in_dead_time,
    output wire [SHORT_COUNT_W-1:0]    host_uart_errors
);
    parameter  integer CHANNELS = 32 * PORTS, CHANNEL_W = $clog2(CHANNELS);

    // Settings: one FIFO, so that writes to the detector and to the rule stay in order.
    wire        queued, for_link, detector_took, cfg_valid, cfg_ready;
    wire [15:0] address, data, cfg_address, cfg_data;
    wire [7:0]  done;

    settings_fifo #(.WIDTH(33)) settings (
        .ti_clk(ti_clk),
        .ti_rst(ti_rst),
        .in_valid(settings_write),
        .in_word(settings_word),
        .overrun(settings_overrun),
        .clk(clk),
        .rst(rst),
        .out_valid(queued),
        .out_ready(for_link || detector_took),
        .out_write({for_link, address, data}),
        .done(done)
    );

    wire [1:0] rate_seen;

    level_mirror #(.WIDTH(2)) rate_mirror (
        .in_clk(data_clk),
        .in_level(rate),
        .out_clk(clk),
        .out_level(rate_seen)
    );
    published_endpoints endpoints (
        .ti_clk(ti_clk),
        .wire_in_detector(wire_in_detector),
        .wire_in_mute_low(wire_in_mute_low),
        .wire_in_mute_high(wire_in_mute_high),
        .clk(clk),
        .rst(rst),
        .rate(rate_seen),
        .in_valid(queued && !for_link),
        .in_ready(detector_took),
        .in_address(address),
        .in_data(data),
        .out_valid(cfg_valid),
        .out_ready(cfg_ready),
        .out_address(cfg_address),
        .out_data(cfg_data)
    );

    wire                 link_fault, on_uart, tracing, rule_enable, usb_units;
    wire [1:0]           parity, on_rising, on_falling;
    wire [2:0]           format;
    wire [7:0]           veto_channels, veto_frames;
    wire [15:0]          divisor, rule_delay, rule_dead, burst_frames;
    wire [3:0]           burst_earlier;
    wire [3*CHANNELS-1:0] rule_units;
    wire [CHANNELS-1:0]  rule_sources, averaged;
    wire [CHANNEL_W-1:0] traced_channel;

    link_settings #(.CHANNELS(CHANNELS)) link (
        .clk(clk),
        .rst(rst),
        .in_valid(queued && for_link),
        .in_address(address),
        .in_data(data),
        .fault(link_fault),
        .uart_divisor(divisor),
        .uart_parity(parity),
        .uart_format(format),
        .usb_units(usb_units),
        .on_rising(on_rising),
        .on_falling(on_falling),
        .on_uart(on_uart),
        .tracing(tracing),
        .traced_channel(traced_channel),
        .averaged(averaged),
        .rule_enable(rule_enable),
        .rule_sources(rule_sources),
        .rule_units(rule_units),
        .burst_earlier(burst_earlier),
        .burst_frames(burst_frames),
        .rule_delay(rule_delay),
        .rule_dead(rule_dead),
        .veto_channels(veto_channels),
        .veto_frames(veto_frames)
    );

    // Samples to events.
    wire                 detecting, idle, order_fault, setting_fault, event_underrun, too_few;
    wire                 entering, detected, tapped, unused_room;
    wire [31:0]          entering_time, event_time;
    wire [15:0]          filtered, event_amplitude;
    wire [35:0]          statistic, threshold;
    wire [CHANNEL_W-1:0] channel, event_channel;
    wire [1:0]           event_unit;
    wire                 halted = ti_rst || !detect;

    spike_path #(
        .PORTS(PORTS),
        .DETECTOR(DETECTOR),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2),
        .USB_DEPTH_LOG2(USB_DEPTH_LOG2),
        .UART_DEPTH_LOG2(UART_DEPTH_LOG2),
        .COUNT_W(COUNT_W)
    ) path (
        .data_clk(data_clk),
        .in_valid(sample_valid),
        .in_port(sample_port),
        .in_slot(sample_index),
        .in_a(sample_a),
        .in_b(sample_b),
        .in_time(frame_time),
        .in_stim(frame_blanked),
        .in_room(unused_room),
        .present(present),
        .clk(clk),
        .rst(rst),
        .running(detecting),
        .cfg_valid(cfg_valid),
        .cfg_ready(cfg_ready),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .averaged(averaged),
        .too_few_averaged(too_few),
        .uart_divisor(divisor),
        .uart_parity(parity),
        .uart_format(format),
        .usb_units(usb_units),
        .uart_tx(uart_tx),
        .detection_pulse(detection_pulse),
        .frame_start(entering),
        .frame_time(entering_time),
        .event_valid(detected),
        .event_channel(event_channel),
        .event_time(event_time),
        .event_amplitude(event_amplitude),
        .event_unit(event_unit),
        .trace_valid(tapped),
        .trace_channel(channel),
        .trace_filtered(filtered),
        .trace_statistic(statistic),
        .trace_threshold(threshold),
        .idle(idle),
        .order_fault(order_fault),
        .setting_fault(setting_fault),
        .ti_clk(ti_clk),
        .run(!halted),
        .usb_read(event_read),
        .usb_data(event_data),
        .usb_words(event_words),
        .usb_underrun(event_underrun),
        .lost_frames(lost_sample_frames),
        .lost_usb_events(lost_events),
        .lost_uart_events(lost_uart_events)
    );

    wire         recorded, trace_underrun, unused_trace_open;
    wire [127:0] trace_record;

    trace_recorder #(
        .CHANNELS(CHANNELS),
        .SURVEY_LOG2(SURVEY_LOG2)
    ) recorder (
        .clk(clk),
        .rst(!detecting),
        .tracing(tracing),
        .traced_channel(traced_channel),
        .frame_start(entering),
        .frame_time(entering_time),
        .in_valid(tapped),
        .in_channel(channel),
        .in_filtered(filtered),
        .in_statistic(statistic),
        .in_threshold(threshold),
        .out_valid(recorded),
        .out_record(trace_record)
    );
    usb_record_fifo #(
        .WORDS(8),
        .DEPTH_LOG2(TRACE_DEPTH_LOG2),
        .COUNT_W(SHORT_COUNT_W)
    ) trace (
        .clk(clk),
        .open(unused_trace_open),
        .in_valid(recorded),
        .in_record(trace_record),
        .ti_clk(ti_clk),
        .flush(halted),
        .read(trace_read),
        .data(trace_data),
        .words(trace_words),
        .underrun(trace_underrun),
        .lost(trace_lost)
    );

    localparam integer WAVEFORM_DEPTH_LOG2 = PORTS < 4 ? 6 : 5;

    wire waveform_underrun;

    generate
        if (WAVEFORMS != 0) begin : waveforms
            waveform_capture #(
                .CHANNELS(CHANNELS),
                .DEPTH_LOG2(WAVEFORM_DEPTH_LOG2),
                .COUNT_W(SHORT_COUNT_W)
            ) capture (
                .clk(clk),
                .running(detecting),
                .rate(rate_seen),
                .frame_start(entering),
                .frame_time(entering_time),
                .trace_valid(tapped),
                .trace_channel(channel),
                .trace_filtered(filtered),
                .event_valid(detected),
                .event_channel(event_channel),
                .event_time(event_time),
                .event_amplitude(event_amplitude),
                .ti_clk(ti_clk),
                .flush(halted),
                .read(waveform_read),
                .data(waveform_data),
                .words(waveform_words[WAVEFORM_DEPTH_LOG2+6:0]),
                .underrun(waveform_underrun),
                .lost(waveforms_lost)
            );
            if (WAVEFORM_DEPTH_LOG2 < 6) begin : shallow
                assign waveform_words[12] = 1'b0;
            end
        end else begin : waveforms
            wire unused_events = |{waveform_read, event_channel, event_time, event_amplitude};
            assign {waveform_data, waveform_words, waveform_underrun} = 30'd0;
            assign waveforms_lost = {SHORT_COUNT_W{1'b0}};
        end
    endgenerate

    assign underrun = event_underrun || trace_underrun || waveform_underrun;

    // Triggers.
    wire                 armed_seen, rule_fires, rule_cancels, vetoed, commanded, uart_error;
    wire                 fell_in_delay, fell_in_dead_time;
    wire [1:0]           rose, fell;
    wire [CHANNEL_W-1:0] unused_source;

    wire window_long_enough;
    wire rule_on = rule_enable && window_long_enough;

    cdc_sync arming (
        .clk(clk),
        .in_bits(armed),
        .out_bits(armed_seen)
    );
    blanking_window_guard #(.SHORTEST_MS(LOOP_BLIND_MS)) guard (
        .clk(clk),
        .rst(rst),
        .rate(rate_seen),
        .write(cfg_valid && cfg_ready),
        .address(cfg_address),
        .data(cfg_data),
        .long_enough(window_long_enough)
    );
    trigger_rule #(.CHANNELS(CHANNELS)) rule (
        .clk(clk),
        .rst(!detecting),
        .enable(rule_on),
        .armed(armed_seen),
        .sources(rule_sources),
        .unit_sources(rule_units),
        .burst_earlier(burst_earlier),
        .burst_frames(burst_frames),
        .delay_frames(rule_delay),
        .dead_frames(rule_dead),
        .veto_channels(veto_channels),
        .veto_frames(veto_frames),
        .sample_valid(tapped),
        .sample_channel(channel),
        .sample_event(detected),
        .sample_unit(event_unit),
        .fire(rule_fires),
        .cancelled(rule_cancels),
        .vetoed(vetoed),
        .source_channel(unused_source),
        .in_delay(fell_in_delay),
        .in_dead_time(fell_in_dead_time)
    );
    uart_command command (
        .clk(clk),
        .rst(rst),
        .divisor(divisor),
        .parity(parity),
        .rx(uart_rx),
        .fire(commanded),
        .error(uart_error)
    );
    input_edges input_1 (
        .clk(clk),
        .pin(digital_in[0]),
        .rose(rose[0]),
        .fell(fell[0])
    );
    input_edges input_2 (
        .clk(clk),
        .pin(digital_in[1]),
        .rose(rose[1]),
        .fell(fell[1])
    );

    wire [3:1] fired;

    assign fired[`SNEO_TRIGGER_DIGITAL]   = |(rose & on_rising | fell & on_falling);
    assign fired[`SNEO_TRIGGER_UART]      = commanded && on_uart;
    assign fired[`SNEO_TRIGGER_DETECTION] = rule_fires;

    strobe_bridge #(.WIDTH(4)) trigger_bridge (
        .in_clk(clk),
        .in_strobes({rule_cancels, fired} & {4{!rst}}),
        .out_clk(data_clk),
        .out_strobes({cancelled, triggers})
    );

    // Status.
    wire [SHORT_COUNT_W-1:0] vetoes, uart_errors;

    saturating_counter #(.WIDTH(SHORT_COUNT_W)) veto_counter (
        .clk(clk),
        .clear(rst),
        .step(vetoed),
        .count(vetoes)
    );
    saturating_counter #(.WIDTH(SHORT_COUNT_W)) error_counter (
        .clk(clk),
        .clear(rst),
        .step(uart_error),
        .count(uart_errors)
    );

    reg [15:0] in_delay, in_dead_time;

    always @(posedge clk) begin
        if (fell_in_delay) in_delay <= in_delay + 16'd1;
        if (fell_in_dead_time) in_dead_time <= in_dead_time + 16'd1;
        if (rst) {in_delay, in_dead_time} <= 32'd0;
    end

    wire [12:10] state;
    wire [2:0]   faults;

    assign state[`SNEO_STATE_DETECTING]         = detecting;
    assign state[`SNEO_STATE_DETECTOR_IDLE]     = idle;
    assign state[`SNEO_STATE_RULE_ON]           = rule_on;
    assign faults[`SNEO_FAULT_ORDER]            = order_fault;
    assign faults[`SNEO_FAULT_DETECTOR_SETTING] = setting_fault;
    assign faults[`SNEO_FAULT_LINK_SETTING]     = link_fault;

    cdc_sync reference_fault (
        .clk(ti_clk),
        .in_bits(too_few),
        .out_bits(host_too_few_averaged)
    );
    level_mirror #(.WIDTH(46 + 2 * SHORT_COUNT_W)) status (
        .in_clk(clk),
        .in_level({state, faults, vetoes, in_delay, in_dead_time, uart_errors, done}),
        .out_clk(ti_clk),
        .out_level({
            host_state, host_faults, host_vetoes, host_in_delay, host_in_dead_time,
            host_uart_errors, settings_done
        })
    );
endmodule
`default_nettype wire
