// One event for a run of hits. A pixel's episode opens with a hit in its neighbourhood (in_rank is
// the highest there, or 0) and closes once `gap` frames have had none. The pixel then has an event
// if the episode's highest rank was its own, with a peak of a wanted sign. An episode that is more
// than 32 gaps old is a step or a rail, and gives none.
// Latency 4 clocks, 1 pixel per clock. Legal: CHANNELS >= 4. Model: mea.merging.Episodes.
`default_nettype none
module hit_episodes #(
    parameter integer CHANNELS = 12
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [4:0]         gap,
    input  wire [1:0]         polarity,  // bit 0 negative, bit 1 positive
    input  wire               in_valid,
    input  wire [28:0]        in_rank,
    input  wire               in_own,
    input  wire signed [15:0] in_peak,   // these two come one clock after the rest
    input  wire [2:0]         in_age,
    output wire               out_valid,
    output reg                out_hit,
    output reg  signed [15:0] out_peak,
    output reg  [9:0]         out_age
);
    // An episode: its highest rank (0 if there is none); whether that was the pixel's own, with
    // the peak there and its age; frames until it is too old; and frames since its last hit.
    localparam integer STATE_W = 29 + 1 + 16 + 10 + 10 + 5;

    reg  [4:1]         valid;  // valid[k]: a pixel is k clocks in
    reg  [STATE_W-1:0] fetched, state;
    wire [STATE_W-1:0] stored;
    wire [28:0]        compared_rank, rank, best;
    wire [15:0]        peak, best_peak;
    wire [9:0]         best_age, left;
    wire [4:0]         quiet;
    wire [2:0]         age;
    wire               own, best_own;
    reg                active, was_open, beaten, long_quiet;

    clock_delay #(
        .WIDTH(29),
        .CLOCKS(2)
    ) to_compare (
        .clk(clk),
        .in_data(in_rank),
        .out_data(compared_rank)
    );
    clock_delay #(
        .WIDTH(29),
        .CLOCKS(1)
    ) rank_on (
        .clk(clk),
        .in_data(compared_rank),
        .out_data(rank)
    );
    clock_delay #(
        .WIDTH(1),
        .CLOCKS(3)
    ) own_on (
        .clk(clk),
        .in_data(in_own),
        .out_data(own)
    );
    clock_delay #(
        .WIDTH(19),
        .CLOCKS(2)
    ) peak_on (
        .clk(clk),
        .in_data({in_peak, in_age}),
        .out_data({peak, age})
    );

    assign {best, best_own, best_peak, best_age, left, quiet} = state;

    wire        closed     = !active && (!was_open || long_quiet);
    wire        wanted     = own && (peak[15] ? polarity[0] : polarity[1]);
    wire [9:0]  older      = best_age + 10'd1;
    wire [55:0] next_best  = beaten ? {rank, wanted, peak, 7'd0, age}
                                    : {best, best_own, best_peak, older};
    wire [9:0]  next_left  = was_open ? left - {9'd0, left != 10'd0} : {gap, 5'd0};
    wire [4:0]  next_quiet = active ? 5'd0 : quiet + 5'd1;

    ring_memory #(
        .WIDTH(STATE_W),
        .DEPTH(CHANNELS)
    ) episodes (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(stored),
        .write(valid[3]),
        .write_data(closed ? {STATE_W{1'b0}} : {next_best, next_left, next_quiet})
    );

    assign out_valid = valid[4];

    always @(posedge clk) begin
        valid <= {valid[3:1], in_valid};
        if (valid[1]) fetched <= stored;
        if (valid[2]) begin
            state      <= fetched;
            active     <= compared_rank != 29'd0;
            was_open   <= fetched[STATE_W-1 -: 29] != 29'd0;
            beaten     <= compared_rank > fetched[STATE_W-1 -: 29];
            long_quiet <= fetched[4:0] >= gap - 5'd1;
        end
        if (valid[3]) begin
            out_hit  <= closed && best_own && left != 10'd0;
            out_peak <= best_peak;
            out_age  <= older;
        end
        if (rst) valid <= 4'd0;
    end
endmodule
`default_nettype wire
