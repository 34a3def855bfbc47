// Four 32-tap filters on one history, with taps of their own for each channel: the matched filter,
// and the three features that tell units apart. A channel that is not learnt has the generic spike
// and no features. The sums are rounded down, to eighths of a code and to codes.
// A sample takes 32 / LANES clocks, in each of which LANES taps of each filter are worked.
// Latency 32 / LANES + 4 + log2(LANES) clocks. A channel may come again after 3.
// Legal: LANES is 2, 4, 8, 16 or 32. Model: matched.model.convolve_each.
`default_nettype none
module filter_bank #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = 5,   // with no spare bits
    parameter integer LANES     = 32
) (
    input  wire                 clk,
    input  wire                 rst,

    // Each channel's taps come in order: the four filters' first taps, then their second.
    input  wire                 load_valid,
    input  wire [CHANNEL_W-1:0] load_channel,
    input  wire [6:0]           load_index,
    input  wire [8:0]           load_tap,

    input  wire                 in_valid,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire                 in_learnt,
    input  wire signed [15:0]   in_sample,

    output reg                  window_valid,
    output wire [17*16-1:0]     window,  // the newest sample is in the low bits

    output wire                 out_valid,
    output wire signed [24:0]   out_response,
    output wire signed [21:0]   out_feature_0,
    output wire signed [21:0]   out_feature_1,
    output wire signed [21:0]   out_feature_2
);
    parameter  integer LANE_W = $clog2(LANES);
    localparam integer STEPS  = 32 / LANES;
    localparam integer AT_W   = CHANNEL_W + 5 - LANE_W;
    localparam integer LAST   = 32 - LANES;

    localparam [32*9-1:0] GENERIC = {  // from the oldest sample to the newest
          9'd0,  -9'd2,  -9'd3,  -9'd4,  -9'd4,  -9'd4,  -9'd3,  -9'd2,
          9'd0,   9'd2,   9'd5,   9'd8,   9'd9,   9'd4,  -9'd6, -9'd17,
        -9'd21, -9'd16,   9'd2,  9'd25,  9'd45,  9'd55,  9'd50,  9'd34,
         9'd13,  -9'd6, -9'd20, -9'd27, -9'd33, -9'd37, -9'd38, -9'd61
    };

    // A row holds the taps of one step, filter by filter. It is gathered, and written whole.
    reg  [36*LANES-1:0] rows [0:(STEPS<<CHANNEL_W)-1];
    reg  [36*LANES-1:0] row;
    wire [36*LANES-1:0] gathered;
    reg  [AT_W-1:0]     write_at;
    reg                 write;
    wire [AT_W-1:0]     load_at, read_at;
    wire [LANE_W+1:0]   place;
    wire [LANE_W-1:0]   unused_lane;

    assign {load_at, place} = {load_channel, load_index};

    always @(posedge clk) begin
        write <= load_valid && &place;
        if (load_valid) write_at <= load_at;
        if (write) rows[write_at] <= gathered;
    end

    // Clock 1 reads a step's taps and samples, and clock 2 moves the samples along by one.
    reg [3:1]           valid, first;  // [k]: of a step that is k clocks in
    reg [LANE_W+5:2]    last;
    reg [CHANNEL_W-1:0] channel;
    reg [4:0]           tap, read_tap;
    reg                 learnt, read_learnt;
    reg [15:0]          sample, entering;
    reg [16*LANES-1:0]  samples;
    reg [32*16-1:0]     whole;
    wire [16*LANES-1:0] past, unused_replaced;
    wire [32*16-1:0]    filled;
    wire                ends = tap == LAST[4:0];

    assign {read_at, unused_lane}    = {channel, tap};
    assign {filled, unused_replaced} = {samples, whole};
    assign window                    = whole[17*16-1:0];
    assign out_valid                 = last[LANE_W+5];

    ring_memory #(
        .WIDTH(16 * LANES),
        .DEPTH(STEPS * CHANNELS)
    ) history (
        .clk(clk),
        .rst(rst),
        .read(valid[1]),
        .read_data(past),
        .write(valid[3]),
        .write_data(samples)
    );

    always @(posedge clk) begin
        valid        <= {valid[2:1], in_valid || (valid[1] && !ends)};
        first        <= {first[2:1], in_valid};
        last         <= {last[LANE_W+4:2], valid[1] && ends};
        window_valid <= last[3];
        tap          <= in_valid ? 5'd0 : tap + LANES[4:0];
        if (in_valid) begin
            channel <= in_channel;
            learnt  <= in_learnt;
            sample  <= in_sample;
        end
        if (valid[1]) begin
            row         <= rows[read_at];
            read_tap    <= tap & LAST[4:0];  // its low bits are always 0
            read_learnt <= learnt;
        end
        // What drops off one step's samples enters the next step's.
        entering <= first[1] ? sample : past[16*LANES-1 -: 16];
        if (valid[2]) samples <= {past[16*(LANES-1)-1:0], entering};
        if (valid[3]) whole <= filled;
        if (rst) begin
            valid        <= 3'b0;
            last         <= {(LANE_W+4){1'b0}};
            window_valid <= 1'b0;
        end
    end

    wire [4*30-1:0] sums;
    wire [4:0]      unused_fraction;
    wire [23:0]     unused_fractions;

    assign {
        out_feature_2, unused_fractions[23:16],
        out_feature_1, unused_fractions[15:8],
        out_feature_0, unused_fractions[7:0],
        out_response, unused_fraction
    } = sums;

    genvar f;
    generate
        for (f = 0; f < 4; f = f + 1) begin : filter
            reg [9*LANES-1:0] loaded, taps;

            assign gathered[9*LANES*f +: 9*LANES] = loaded;

            always @(posedge clk) begin
                if (load_valid && place[1:0] == f) loaded <= {load_tap, loaded[9*LANES-1:9]};
                if (valid[2])
                    taps <= read_learnt ? row[9*LANES*f +: 9*LANES] :
                            f == 0      ? GENERIC[9*read_tap +: 9*LANES] : {(9*LANES){1'b0}};
            end

            dot_product #(.LANES(LANES)) multiply (
                .clk(clk),
                .in_first(first[3]),
                .in_samples(samples),
                .in_taps(taps),
                .out_sum(sums[30*f +: 30])
            );
        end
    endgenerate
endmodule
`default_nettype wire
