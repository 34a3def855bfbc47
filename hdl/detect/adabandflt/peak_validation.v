// Passes a peak, a millisecond late, if within a millisecond either way it is more than twice every
// other peak of its sign and larger than every peak of the other sign (the earlier of two equals).
// A peak that stands out from the millisecond before it is held until the one after has passed.
// One place per channel is enough, since a peak that stands out from the held one also refutes it.
// Latency 21 clocks, 1 sample per clock; a channel may come again after 4.
// Model: adabandflt.validation.PeakValidation.
`default_nettype none
module peak_validation #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         rate,      // 0, 1, 2: 20, 25, 30 kHz
    output wire [4:0]         reach,     // frames in a millisecond
    input  wire               in_valid,
    input  wire               in_peak,
    input  wire signed [15:0] in_amplitude,
    output wire               out_valid,
    output reg  [15:0]        out_size,  // 0 without a valid peak
    output reg                out_negative
);
    assign reach = rate[1] ? 5'd30 : rate[0] ? 5'd25 : 5'd20;

    // Between peaks the size is 0, which neither stands out nor refutes.
    wire        sign = in_amplitude[15];
    wire        taps_valid, last_negative, negative, past_valid, unused_valid;
    wire [15:0] last_size, size, crest, trough;
    wire [16:0] newest;
    reg  [16:0] entry;
    reg         entry_valid;

    frame_taps #(
        .WIDTH(17),
        .CHANNELS(CHANNELS)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(entry_valid),
        .in_data(entry),
        .out_valid(taps_valid),
        .out_now(newest),
        .out_past({last_negative, last_size})
    );
    millisecond_maximum #(.CHANNELS(CHANNELS)) crests (
        .clk(clk),
        .rst(rst),
        .rate(rate),
        .in_valid(taps_valid),
        .in_value(last_negative ? 16'd0 : last_size),
        .out_valid(past_valid),
        .out_maximum(crest)
    );
    millisecond_maximum #(.CHANNELS(CHANNELS)) troughs (
        .clk(clk),
        .rst(rst),
        .rate(rate),
        .in_valid(taps_valid),
        .in_value(last_negative ? last_size : 16'd0),
        .out_valid(unused_valid),
        .out_maximum(trough)
    );
    clock_delay #(
        .WIDTH(17),
        .CLOCKS(16)
    ) carry_peak (
        .clk(clk),
        .in_data(newest),
        .out_data({negative, size})
    );

    reg [3:1] valid;  // valid[k]: a sample is k clocks past the maxima
    assign out_valid = valid[3];

    wire [15:0] held_size;
    wire [4:0]  wait_left;  // 0: nothing is held
    wire        held_negative;
    reg  [15:0] same, other, rival_size, judged_size, old_size, stored_size;
    reg  [4:0]  old_wait_left, stored_wait_left;
    reg         rival_negative, judged_negative, old_negative, stored_negative, stands_out, refutes;

    ring_memory #(
        .WIDTH(22),
        .DEPTH(CHANNELS)
    ) held (
        .clk(clk),
        .rst(rst),
        .read(past_valid),
        .read_data({held_size, held_negative, wait_left}),
        .write(valid[3]),
        .write_data({stored_size, stored_negative, stored_wait_left})
    );

    always @(posedge clk) begin
        entry_valid <= in_valid;
        valid       <= {valid[2:1], past_valid};
        if (in_valid)
            entry <= in_peak ? {sign, (in_amplitude ^ {16{sign}}) + {15'b0, sign}} : 17'd0;
        if (past_valid) begin
            {same, other}        <= negative ? {trough, crest} : {crest, trough};
            {rival_size, rival_negative} <= {size, negative};
        end
        if (valid[1]) begin
            stands_out <= {1'b0, rival_size} > {same, 1'b0} && rival_size > other;
            refutes    <= rival_negative == held_negative
                          ? {rival_size, 1'b0} >= {1'b0, held_size} : rival_size > held_size;
            {judged_size, judged_negative} <= {rival_size, rival_negative};
            {old_size, old_negative, old_wait_left} <= {held_size, held_negative, wait_left};
        end
        if (valid[2]) begin
            out_size     <= old_wait_left == 5'd1 && !refutes ? old_size : 16'd0;
            out_negative <= old_negative;
            if (stands_out) begin
                {stored_size, stored_negative} <= {judged_size, judged_negative};
                stored_wait_left <= reach;
            end else begin
                {stored_size, stored_negative} <= {old_size, old_negative};
                stored_wait_left <= refutes || old_wait_left == 5'd0 ? 5'd0 : old_wait_left - 1'b1;
            end
        end
        if (rst) {valid, entry_valid} <= 4'b0;
    end
endmodule
`default_nettype wire
