// The common average reference: takes from each sample of a frame the mean of that frame's
// `averaged` channels. The mean rounds to nearest, ties up, and the difference saturates.
//
// A frame is held until its last sample has come, and no other is taken until it has left. While
// no channel is averaged, frames pass straight through. Under FEWEST channels, each one's spikes
// would show on the others, so nothing is subtracted and `too_few` says so until the next frame.
//
// Latency: none when off, else 21 clocks from a frame's last sample in to its first out.
// Legal: CHANNELS >= 4, and a frame has each channel once. Model: sneo_models.board.reference.
`default_nettype none
module common_average #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = $clog2(CHANNELS)
) (
    input  wire                 clk,
    input  wire                 running,   // low drops what is held; it resumes with a frame
    input  wire [CHANNELS-1:0]  averaged,  // each bit is read as its channel's sample comes
    output reg                  too_few,
    output wire                 empty,

    input  wire                 in_valid,
    output wire                 in_ready,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire signed [15:0]   in_sample,
    input  wire [31:0]          in_time,
    input  wire                 in_stim,

    output wire                 out_valid,
    input  wire                 out_ready,
    output wire [CHANNEL_W-1:0] out_channel,
    output wire signed [15:0]   out_sample,
    output wire [31:0]          out_time,
    output wire                 out_stim
);
    localparam integer FEWEST = 4, LAST = CHANNELS - 1, COUNT_W = CHANNEL_W + 1;
    localparam [4:0]   DIVIDING_CLOCKS = 5'd17;  // one for the last addition, then a bit each

    // Taking a frame in.
    reg                 wanted, on, holding, between;
    reg [CHANNEL_W-1:0] in_place;
    reg [32:0]          stamp;
    (* no_rw_check *) reg [CHANNEL_W+15:0] frame [0:CHANNELS-1];

    wire taken      = in_valid && in_ready;
    wire frame_ends = taken && in_place == LAST[CHANNEL_W-1:0];
    wire kept       = in_valid && on && !holding;  // without out_ready, which comes late
    wire last_left;

    always @(posedge clk) begin
        wanted <= |averaged;
        if (taken) begin
            in_place <= frame_ends ? {CHANNEL_W{1'b0}} : in_place + 1'b1;
            between  <= frame_ends;
        end else if (between && !holding) begin
            on <= wanted;
        end
        if (kept) begin
            frame[in_place] <= {in_channel, in_sample};
            stamp           <= {in_stim, in_time};
        end
        if (kept && in_place == LAST[CHANNEL_W-1:0]) holding <= 1'b1;
        if (last_left) holding <= 1'b0;
        if (!running) begin
            in_place <= {CHANNEL_W{1'b0}};
            between  <= 1'b1;
            holding  <= 1'b0;
            on       <= wanted;
        end
    end

    // The mean. Samples are summed in offset binary, each with half a code more for the rounding.
    // Restoring division then shifts the quotient into the low end of the sum.
    reg                  counted;
    reg [15:0]           addend;
    reg [COUNT_W-1:0]    count;
    reg [COUNT_W+16:0]   sum;
    reg [4:0]            clocks;

    wire [COUNT_W:0] remainder = sum[COUNT_W+16:16];
    wire [COUNT_W:0] reduced   = remainder - {1'b0, count};
    wire             goes      = !reduced[COUNT_W];
    wire             divided   = clocks == DIVIDING_CLOCKS;

    always @(posedge clk) begin
        counted <= kept && averaged[in_channel];
        if (on) addend <= {!in_sample[15], in_sample[14:0]};
        if (holding && !divided) clocks <= clocks + 5'd1;
        if (counted) begin
            sum   <= sum + {{COUNT_W{1'b0}}, addend, 1'b1};
            count <= count + 1'b1;
        end else if (clocks != 5'd0 && !divided) begin
            sum <= {goes ? reduced[COUNT_W-1:0] : remainder[COUNT_W-1:0], sum[15:1], goes, 1'b0};
        end
        if (divided || !on) too_few <= on && count < FEWEST[COUNT_W-1:0];
        if (last_left || !running) begin
            counted <= 1'b0;
            sum     <= {(COUNT_W+17){1'b0}};
            count   <= {COUNT_W{1'b0}};
            clocks  <= 5'd0;
        end
        if (!running) too_few <= 1'b0;
    end

    wire signed [15:0] mean = too_few ? 16'sd0 : {!sum[16], sum[15:1]};

    // Sending it on: a read, a register behind the memory, and the subtraction. They stall as one.
    reg [COUNT_W-1:0]    out_place;
    reg [2:0]            valid, last;
    reg [CHANNEL_W+15:0] stored, raw;
    reg [CHANNEL_W-1:0]  channel;
    reg signed [16:0]    difference;
    wire signed [15:0]   referenced;

    wire advance = !valid[2] || out_ready;
    wire read    = divided && out_place != CHANNELS[COUNT_W-1:0];

    assign last_left = valid[2] && last[2] && out_ready;

    always @(posedge clk) begin
        if (advance && holding) begin
            if (read) out_place <= out_place + 1'b1;
            valid      <= {valid[1:0], read};
            last       <= {last[1:0], out_place == LAST[COUNT_W-1:0]};
            stored     <= frame[out_place[CHANNEL_W-1:0]];
            raw        <= stored;
            channel    <= raw[CHANNEL_W+15:16];
            difference <= $signed({raw[15], raw[15:0]}) - $signed({mean[15], mean});
        end
        if (!holding || !running) begin
            out_place <= {COUNT_W{1'b0}};
            valid     <= 3'b000;
        end
    end

    saturate #(
        .IN_W(17),
        .OUT_W(16)
    ) clamp (
        .in_value(difference),
        .out_value(referenced)
    );

    assign empty                = !holding;
    assign in_ready             = on ? !holding : out_ready;
    assign out_valid            = on ? valid[2] && running : in_valid;
    assign out_channel          = on ? channel : in_channel;
    assign out_sample           = on ? referenced : in_sample;
    assign {out_stim, out_time} = on ? stamp : {in_stim, in_time};
endmodule
`default_nettype wire
