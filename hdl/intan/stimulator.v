// Everything about stimulation: the program, its limits, arming, the pulse engine, and the four
// words per frame through which they drive the chips.
//
//   slot 16  read the compliance flags
//   slot 17  polarity; in a pulse's tail, charge recovery; for a new program, negative magnitude
//   slot 18  amplifier settle; for a new program, positive magnitude
//   slot 19  stimulator on or off, and the U flag that applies them all
//
// Current therefore changes only at the end of a frame, and both phases last whole frames.
// Latency: as stim_engine. Legal: 1 <= PORTS <= 4; for the limits, see stim_limits and stim_arming.
// Model: sneo_models.intan.train.
`default_nettype none
`include "controller_bus.vh"
`include "rhs2116.vh"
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
    input  wire               garbled,  // a chip may not hold what it was sent
    input  wire [4:0]         slot,
    input  wire               replied,
    input  wire               frame_begins,
    output reg  [31:0]        command,
    output wire [2*PORTS-1:0] chips,
    output wire               quiet,   // the run may end with this frame
    // The host and the triggers
    input  wire               program_write,
    input  wire               apply,
    input  wire               clear_refusals,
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
    localparam [7:0] WRITE = `SNEO_RHS_WRITE, READ = `SNEO_RHS_READ;
    localparam [7:0] U = `SNEO_RHS_FLAG_U, M = `SNEO_RHS_FLAG_M, NO_TRIM = `SNEO_RHS_NO_TRIM;
    localparam [7:0] NEGATIVE = `SNEO_RHS_REG_NEGATIVE, POSITIVE = `SNEO_RHS_REG_POSITIVE;

    wire after_16 = replied && slot == 5'd16;
    wire after_18 = replied && slot == 5'd18;

    wire [7:0]  gap, settle, recovery;
    wire [15:0] count, period;
    wire        waiting, take, anodic_first, wide_channel, wide_amplitude, wide_shape;
    wire        always_sham, withheld;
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

    wire arm_refused, expired;
    stim_arming #(.WATCHDOG_MS(WATCHDOG_MS)) arming (
        .clk(clk),
        .rst(rst),
        .live(running && wanted),
        .rate(rate),
        .frame(frame_begins),
        .arm(arm),
        .disarm(disarm),
        .host_alive(host_alive),
        .armed(armed),
        .refused(arm_refused),
        .expired(expired)
    );

    wire [2*PORTS-1:0] target = {{2*PORTS-1{1'b0}}, 1'b1} << channel[6:4];
    reg                reachable;

    wire judging, loading, pulsing, driving, second_phase, in_tail, settling, recovering;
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
        .waiting(waiting),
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
        .judging(judging),
        .program_ready(program_ready),
        .loading(loading),
        .pulsing(pulsing),
        .driving(driving),
        .second_phase(second_phase),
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
    assign quiet           = !(pulsing || in_tail);
    assign trigger_refused = unarmed || too_busy || unprogrammed || unreachable || too_soon;

    // The first phase's polarity and settle are in the chip before a pulse starts. While a settle
    // waits there U is left out. Otherwise every frame has it, in case a chip missed a pulse's end.
    reg  settle_waits;
    wire positive  = anodic_first ^ second_phase;
    wire on        = driving && !sham;
    wire recover   = recovering && !sham;
    wire to_settle = quiet ? settle_waits : settling;

    wire [15:0] mask = 16'd1 << channel[3:0];

    assign chips = target | {2*PORTS{slot == 5'd18 && !loading && settle_all}};

    always @* begin
        case (slot[1:0])
            2'd0: command = {READ, `SNEO_RHS_REG_COMPLIANCE, 16'd0};
            2'd1: command = loading ? {WRITE | M, NEGATIVE[7:4], channel[3:0], NO_TRIM, amplitude}
                          : in_tail ? {WRITE | M, `SNEO_RHS_REG_RECOVERY, mask & {16{recover}}}
                          :           {WRITE | M, `SNEO_RHS_REG_POLARITY, mask & {16{positive}}};
            2'd2: command = loading ? {WRITE, POSITIVE[7:4], channel[3:0], NO_TRIM, amplitude}
                          :           {WRITE, `SNEO_RHS_REG_SETTLE,
                                       (mask | {16{settle_all}}) & {16{to_settle}}};
            default: command = {quiet && settle_waits ? WRITE : WRITE | U,
                                `SNEO_RHS_REG_STIM_ON, mask & {16{on}}};
        endcase
    end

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

    always @(posedge clk) begin
        reachable <= !garbled && !wide_channel && (target & present) != {2*PORTS{1'b0}};
        refusals  <= refusals & ~(cfg_data[12:0] & {13{clear_refusals}}) | raised;
        log <= frame_begins && begun;
        if (replied && slot == 5'd17 && !loading)
            settle_waits <= program_ready && reachable && settle != 8'd0;
        if (frame_begins) begin
            frame_stim     <= pulsing || settling || recovering;
            frame_on       <= on;
            frame_positive <= on && positive;
            frame_settle   <= settling;
            frame_recovery <= recover;
        end
        if (rst) begin
            refusals     <= 13'd0;
            settle_waits <= 1'b0;
            {log, frame_stim, frame_on, frame_positive, frame_settle, frame_recovery} <= 6'd0;
        end
    end
endmodule
`default_nettype wire
