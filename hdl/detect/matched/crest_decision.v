// A hit is a crest of the response's size, two frames ago, that has a wanted sign and is over the
// threshold and over the envelope of what went before. A much larger sample among the newest shows
// that it only leads a spike, and 8 frames after a hit are dead.
// Latency 6 clocks, 1 value per clock; a channel may come again after 7.
// Model: matched.decision.decide.
`default_nettype none
module crest_decision #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire               in_negative,
    input  wire [23:0]        in_size,      // these two are in eighths of a code
    input  wire [33:0]        in_threshold,
    input  wire [1:0]         in_polarity,  // bit 0 negative, bit 1 positive
    input  wire [4*16-1:0]    in_peaks,     // as window_peaks gives them
    output wire               out_valid,
    output reg                out_hit,
    output wire signed [15:0] out_amplitude
);
    localparam integer DECAY_SHIFT = 5;
    localparam [3:0]   DEAD_FRAMES = 4'd8;

    reg [6:1] valid;  // valid[k]: a value is k clocks in
    assign out_valid = valid[6];

    // The two responses are {negative, size}.
    wire [24:0] old_previous, old_crest;
    wire [23:0] old_envelope;
    wire [3:0]  dead;
    reg  [24:0] arrived, now, previous, crest, next_previous, next_crest, new_previous, new_crest;
    reg  [23:0] envelope, decayed, size, new_envelope;
    reg  [3:0]  new_dead;

    ring_memory #(
        .WIDTH(2 * 25 + 24),
        .DEPTH(CHANNELS)
    ) responses (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data({old_previous, old_crest, old_envelope}),
        .write(valid[4]),
        .write_data({new_previous, new_crest, new_envelope})
    );
    ring_memory #(
        .WIDTH(4),
        .DEPTH(CHANNELS)
    ) dead_frames (
        .clk(clk),
        .rst(rst),
        .read(valid[4]),
        .read_data(dead),
        .write(valid[6]),
        .write_data(new_dead)
    );

    wire [33:0]        threshold;
    wire [1:0]         polarity;
    wire signed [15:0] highest, lowest, later_highest, later_lowest;

    clock_delay #(
        .WIDTH(34 + 2 + 4 * 16),
        .CLOCKS(2)
    ) carry_inputs (
        .clk(clk),
        .in_data({in_threshold, in_polarity, in_peaks}),
        .out_data({threshold, polarity, lowest, highest, later_lowest, later_highest})
    );

    // The crest leads a spike if a later sample passes its own peak, or twice that on the other
    // side of zero, by more than half its size. A negative spike is turned over for this.
    wire               negative = crest[24];
    reg  [4:0]         tests;
    reg  [5:4]         stands;
    reg  signed [15:0] amplitude;
    reg  signed [16:0] own, along, against;
    reg  signed [18:0] over, under;
    reg  [19:0]        margin;
    reg                leads;
    wire               hit = stands[5] && !leads && dead == 4'd0;

    clock_delay #(
        .WIDTH(16),
        .CLOCKS(3)
    ) carry_amplitude (
        .clk(clk),
        .in_data(amplitude),
        .out_data(out_amplitude)
    );

    always @(posedge clk) begin
        valid   <= {valid[5:1], in_valid};
        arrived <= {in_negative, in_size};

        {now, previous, crest, envelope} <= {arrived, old_previous, old_crest, old_envelope};

        tests <= {
            negative ? polarity[0] : polarity[1],
            {10'b0, crest[23:0]} > threshold,
            crest[23:0] > envelope,
            crest[23:0] >= previous[23:0],
            crest[23:0] >= now[23:0]
        };
        decayed   <= envelope - (envelope >> DECAY_SHIFT);
        size      <= crest[23:0];
        amplitude <= negative ? lowest : highest;
        own       <= negative ? -{lowest[15], lowest} : {highest[15], highest};
        along     <= negative ? -{later_lowest[15], later_lowest}
                              : {later_highest[15], later_highest};
        against   <= negative ? {later_highest[15], later_highest}
                              : -{later_lowest[15], later_lowest};
        {next_previous, next_crest} <= {now, previous};

        new_envelope <= size > decayed ? size : decayed;
        over         <= {{2{along[16]}}, along} - {{2{own[16]}}, own};
        under        <= {{2{against[16]}}, against} - {own[16], own, 1'b0};
        margin       <= size[23:4];
        stands       <= {stands[4], &tests};
        {new_previous, new_crest} <= {next_previous, next_crest};

        leads <= (!over[18] && {2'b0, over[17:0]} > margin)
                 || (!under[18] && {2'b0, under[17:0]} > margin);

        out_hit  <= hit;
        new_dead <= hit ? DEAD_FRAMES : dead - {3'b0, dead != 4'd0};
        if (rst) valid <= 6'b0;
    end
endmodule
`default_nettype wire
