// Judges a program against the build's hard limits, at the run's current step and sample rate, and
// times the rest that the rate limit puts between any two pulses.
//
// The limits become tables of steps and frames at build time, each rounded to the safe side.
// Latency: three clocks from any input. Legal: 0 <= MAX_CURRENT_UA <= 2550,
// 0 <= MAX_CHARGE_NC <= 70000, 1 <= MAX_RATE_HZ. Model: sneo_models.intan.train.Train.refusal.
`default_nettype none
`include "legal.vh"
module stim_limits #(
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,
    parameter integer MAX_RATE_HZ    = 500
) (
    input  wire        clk,
    input  wire [1:0]  rate,
    input  wire [3:0]  step,
    input  wire [7:0]  amplitude,
    input  wire [7:0]  width,
    input  wire [7:0]  gap,
    input  wire [15:0] count,
    input  wire [15:0] period,
    input  wire [7:0]  settle,
    input  wire [7:0]  recovery,
    input  wire        wide_amplitude,
    input  wire        wide_shape,
    input  wire        restart,  // a pulse has begun, or there is no run: the rest starts over
    input  wire        frame,
    output reg         over_current,
    output reg         over_charge,
    output reg         over_rate,
    output reg         malformed,
    output wire        rested    // the rate limit lets a pulse start in the next frame
);
    // How many whole steps of 10, 20, 50, 100 ... 10000 nA fit in a total, 16 bits for each.
    function [159:0] in_steps(input integer total_na);
        integer index, step_na, steps;
        begin
            in_steps = 160'd0;
            step_na  = 10;
            for (index = 0; index < 10; index = index + 1) begin
                steps   = total_na / step_na;
                in_steps = {steps > 65535 ? 16'hFFFF : steps[15:0], in_steps[159:16]};
                step_na = index % 3 == 1 ? step_na * 5 / 2 : step_na * 2;
            end
        end
    endfunction

    localparam [159:0] CURRENT   = in_steps(MAX_CURRENT_UA * 1000);
    localparam [159:0] CHARGE_20 = in_steps(MAX_CHARGE_NC * 20000);  // steps x frames
    localparam [159:0] CHARGE_25 = in_steps(MAX_CHARGE_NC * 25000);
    localparam [159:0] CHARGE_30 = in_steps(MAX_CHARGE_NC * 30000);
    localparam integer PERIOD_20 = (20000 - 1) / MAX_RATE_HZ + 1;
    localparam integer PERIOD_25 = (25000 - 1) / MAX_RATE_HZ + 1;
    localparam integer PERIOD_30 = (30000 - 1) / MAX_RATE_HZ + 1;
    parameter  integer REST_W    = $clog2(PERIOD_30 + 1);

    // Past these the tables would wrap, and the limits with them.
    `SNEO_REQUIRE(MAX_CURRENT_UA >= 0 && MAX_CURRENT_UA <= 2550, MAX_CURRENT_UA_must_be_0_to_2550)
    `SNEO_REQUIRE(MAX_CHARGE_NC >= 0 && MAX_CHARGE_NC <= 70000, MAX_CHARGE_NC_must_be_0_to_70000)
    `SNEO_REQUIRE(MAX_RATE_HZ >= 1, MAX_RATE_HZ_must_be_1_or_more)

    wire is_train = count > 16'd1;

    wire [REST_W-1:0] least_period = rate[1] ? PERIOD_30[REST_W-1:0]
                                   : rate[0] ? PERIOD_25[REST_W-1:0] : PERIOD_20[REST_W-1:0];

    reg [REST_W-1:0] rest;  // frames
    assign rested = rest == {REST_W{1'b0}};

    reg [15:0] most_current, most_charge;
    reg [15:0] charge;
    reg [9:0]  driven;
    reg [7:0]  tail;
    reg [9:0]  length;  // of a pulse with its tail; one frame with everything off follows

    always @(posedge clk) begin
        most_current <= CURRENT[16*step +: 16];
        most_charge  <= rate[1] ? CHARGE_30[16*step +: 16]
                      : rate[0] ? CHARGE_25[16*step +: 16] : CHARGE_20[16*step +: 16];

        charge <= {8'd0, amplitude} * {8'd0, width};
        driven <= {1'b0, width, 1'b0} + {2'd0, gap};
        tail   <= settle > recovery ? settle : recovery;
        length <= driven + {2'd0, tail};

        over_current <= wide_amplitude || {8'd0, amplitude} > most_current;
        over_charge  <= charge > most_charge && !wide_amplitude && !wide_shape;
        over_rate    <= is_train && period < {{16-REST_W{1'b0}}, least_period};
        malformed    <= wide_shape || width == 8'd0 || count == 16'd0
                     || is_train && period <= {6'd0, length};

        if (restart) rest <= least_period;
        if (frame && !rested) rest <= rest - 1'b1;
    end
endmodule
`default_nettype wire
