// Everything about stimulation: the program, its limits, arming, the pulse engine, the watch on the
// electrode's voltage, and the words through which they drive the chips.
//
// Current changes only with a frame's last word, so both phases last whole frames.
// Latency: as stim_engine. Legal: 1 <= PORTS <= 4; for the limits, see stim_limits and stim_arming.
// Model: sneo_models.intan.train.
`default_nettype none
`include "controller_bus.vh"
module stimulator #(
    parameter integer PORTS          = 1,
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,
    parameter integer MAX_RATE_HZ    = 500,
    parameter integer WATCHDOG_MS    = 1000
) (
    input  wire               clk,
    input  wire               rst,
    // The run
    input  wire               in_run,  // from the first word of start-up to the last frame
    input  wire               running,
    input  wire               wanted,
    input  wire [1:0]         rate,
    input  wire [3:0]         step,
    input  wire [2*PORTS-1:0] present,
    input  wire [9:0]         dc_limit,
    input  wire               garbled,  // a chip may not hold what it was sent
    output wire [2*PORTS-1:0] guarded,
    input  wire               astray,   // the guarded chip does not
    input  wire [4:0]         slot,
    input  wire               replied,
    input  wire [20*PORTS-1:0] dc_codes,
    input  wire               frame_begins,
    input  wire               offered,
    output wire [31:0]        command,
    output wire [2*PORTS-1:0] chips,
    output wire               quiet,   // the run may end with this frame
    // An impedance test: its run is never armed, and leaves an applied program to the next
    input  wire               testing,
    input  wire               test_chooses,
    input  wire [11:0]        test_data,
    // The host and the triggers
    input  wire               program_write,
    input  wire               apply,
    input  wire               clear_refusals,
    input  wire               clear_alarms,
    input  wire               setting_refused,
    input  wire [3:0]         cfg_field,
    input  wire [15:0]        cfg_data,
    input  wire               arm,
    input  wire               disarm,
    input  wire               host_alive,
    input  wire [3:0]         trigger,
    input  wire               cancelled,
    input  wire [3:0]         withhold,
    output wire               armed,
    output wire               program_ready,
    output wire               busy,
    output reg  [12:0]        refusals,
    output reg  [1:0]         alarms,
    output wire               trigger_refused,
    // The present frame
    output reg                frame_stim,
    output reg                frame_on,
    output reg                frame_positive,
    output reg                frame_settle,
    output reg                frame_recovery,
    output reg                log,
    output wire [6:0]         channel,
    output wire [7:0]         amplitude,
    output wire [7:0]         width,
    output wire               sham,
    output wire               settle_all,
    output wire [1:0]         source
);
    wire after_16 = replied && slot == 5'd16;
    wire after_18 = replied && slot == 5'd18;

    wire [7:0]  gap, settle, recovery;
    wire [15:0] count, period;
    wire        waiting, take, anodic_first, wide_channel, wide_amplitude, wide_shape;
    wire        always_sham, withheld, settle_cutoff, dsp_reset;
    stim_program program_in_force (
        .clk(clk),
        .rst(rst),
        .write(program_write),
        .field(cfg_field),
        .data(cfg_data),
        .apply(apply),
        .take(take),
        .waiting(waiting),
        .channel(channel),
        .amplitude(amplitude),
        .width(width),
        .gap(gap),
        .count(count),
        .period(period),
        .settle(settle),
        .recovery(recovery),
        .anodic_first(anodic_first),
        .sham(always_sham),
        .settle_all(settle_all),
        .settle_cutoff(settle_cutoff),
        .dsp_reset(dsp_reset),
        .wide_channel(wide_channel),
        .wide_amplitude(wide_amplitude),
        .wide_shape(wide_shape)
    );

    wire over_current, over_charge, over_rate, malformed, rested, begun;
    stim_limits #(
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ)
    ) limits (
        .clk(clk),
        .rate(rate),
        .step(step),
        .amplitude(amplitude),
        .width(width),
        .gap(gap),
        .count(count),
        .period(period),
        .settle(settle),
        .recovery(recovery),
        .wide_amplitude(wide_amplitude),
        .wide_shape(wide_shape),
        .restart(log || !running),
        .frame(after_16),
        .over_current(over_current),
        .over_charge(over_charge),
        .over_rate(over_rate),
        .malformed(malformed),
        .rested(rested)
    );

    wire arm_refused, expired, drifting;
    stim_arming #(.WATCHDOG_MS(WATCHDOG_MS)) arming (
        .clk(clk),
        .rst(rst),
        .live(running && wanted && !testing),
        .rate(rate),
        .frame(frame_begins),
        .arm(arm),
        .disarm(disarm || drifting),
        .host_alive(host_alive),
        .armed(armed),
        .refused(arm_refused),
        .expired(expired)
    );

    wire [2*PORTS-1:0] target = {{2*PORTS-1{1'b0}}, 1'b1} << channel[6:4];
    reg                reachable;

    wire judging, accepted, loading, loaded, pulsing, driving, turned, in_tail, settling, recovering;
    wire unarmed, too_busy, unprogrammed, unreachable, too_soon;
    stim_engine engine (
        .clk(clk),
        .rst(rst),
        .in_run(in_run),
        .frame_begins(frame_begins),
        .after_16(after_16),
        .after_18(after_18),
        .armed(armed),
        .trigger(trigger),
        .cancelled(cancelled),
        .withhold(withhold),
        .apply(apply),
        .waiting(waiting && !testing),
        .take(take),
        .width(width),
        .gap(gap),
        .count(count),
        .period(period),
        .settle(settle),
        .recovery(recovery),
        .legal(reachable && !(over_current || over_charge || over_rate || malformed)),
        .reachable(reachable),
        .rested(rested),
        .loaded(loaded || garbled),
        .judging(judging),
        .program_ready(accepted),
        .loading(loading),
        .pulsing(pulsing),
        .driving(driving),
        .turned(turned),
        .in_tail(in_tail),
        .settling(settling),
        .recovering(recovering),
        .begun(begun),
        .source(source),
        .withheld(withheld),
        .busy(busy),
        .unarmed(unarmed),
        .too_busy(too_busy),
        .unprogrammed(unprogrammed),
        .unreachable(unreachable),
        .too_soon(too_soon)
    );

    assign sham            = always_sham || withheld;
    assign program_ready   = accepted && !loading;
    assign quiet           = !(pulsing || in_tail);
    assign trigger_refused = unarmed || too_busy || unprogrammed || unreachable || too_soon;
    assign guarded         = target & {2*PORTS{accepted || !quiet}};

    wire positive = anodic_first ^ turned;
    wire on       = driving && !sham;
    wire recover  = recovering && !sham;
    reg  has_settle;

    stim_words #(.PORTS(PORTS)) words (
        .clk(clk),
        .running(running),
        .slot(slot),
        .offered(offered),
        .testing(testing),
        .test_chooses(test_chooses),
        .test_data(test_data),
        .command(command),
        .chips(chips),
        .garbled(garbled),
        .astray(astray),
        .take(take),
        .loading(loading),
        .loaded(loaded),
        .index(channel[3:0]),
        .target(target),
        .amplitude(amplitude),
        .has_settle(has_settle),
        .settle_all(settle_all),
        .settle_cutoff(settle_cutoff),
        .quiet(quiet),
        .rested(rested),
        .on(on),
        .positive(positive),
        .settling(settling),
        .recover(recover),
        .dsp_reset(frame_settle && dsp_reset)
    );

    stim_dc_watch #(.PORTS(PORTS)) dc_watch (
        .clk(clk),
        .running(running),
        .pulse_begins(log),
        .judged(accepted && reachable && !frame_stim),
        .limit(dc_limit),
        .index(channel[3:0]),
        .target(target),
        .slot(slot),
        .replied(replied),
        .levels(dc_codes),
        .drifting(drifting)
    );

    wire [12:0] raised;

    assign raised[`SNEO_REFUSAL_SETTING]    = setting_refused;
    assign raised[`SNEO_REFUSAL_CURRENT]    = judging && over_current;
    assign raised[`SNEO_REFUSAL_CHARGE]     = judging && over_charge;
    assign raised[`SNEO_REFUSAL_RATE]       = judging && over_rate;
    assign raised[`SNEO_REFUSAL_SHAPE]      = judging && malformed;
    assign raised[`SNEO_REFUSAL_CHANNEL]    = judging && !reachable || unreachable;
    assign raised[`SNEO_REFUSAL_UNARMED]    = unarmed;
    assign raised[`SNEO_REFUSAL_NO_PROGRAM] = unprogrammed;
    assign raised[`SNEO_REFUSAL_BUSY]       = too_busy;
    assign raised[`SNEO_REFUSAL_TOO_SOON]   = too_soon;
    assign raised[`SNEO_REFUSAL_ARM]        = arm_refused;
    assign raised[`SNEO_REFUSAL_WATCHDOG]   = expired;
    assign raised[`SNEO_REFUSAL_ECHO]       = garbled;

    wire [1:0] alarming;

    assign alarming[`SNEO_ALARM_CABLE] = astray;
    assign alarming[`SNEO_ALARM_DC]    = drifting;

    always @(posedge clk) begin
        reachable <= !garbled && !wide_channel && (target & present) != {2*PORTS{1'b0}};
        refusals  <= refusals & ~(cfg_data[12:0] & {13{clear_refusals}}) | raised;
        alarms    <= alarms & ~(cfg_data[1:0] & {2{clear_alarms}}) | alarming;
        has_settle <= settle != 8'd0;
        log <= frame_begins && begun;
        if (frame_begins) begin
            frame_stim     <= pulsing || settling || recovering;
            frame_on       <= on && !astray;
            frame_positive <= on && !astray && positive;
            frame_settle   <= settling;
            frame_recovery <= recover;
        end
        if (rst) begin
            {refusals, alarms} <= 15'd0;
            {log, frame_stim, frame_on, frame_positive, frame_settle, frame_recovery} <= 6'd0;
        end
    end
endmodule
`default_nettype wire
