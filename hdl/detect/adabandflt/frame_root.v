// floor(sqrt(radicand)) for every channel, one bit per frame, so that the stream need not pause.
// The roots come 16 frames after the radicands.
// Latency 4 clocks, 1 sample per clock; a channel may come again after 5.
// Legal: frames with in_new at least 17 apart. Model: math.isqrt.
`default_nettype none
module frame_root #(
    parameter integer CHANNELS = 32
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    input  wire        in_new,     // this frame brings radicands
    input  wire [33:0] in_radicand,
    output wire        out_valid,
    output wire        out_found,  // this frame brings roots
    output reg  [16:0] out_root
);
    localparam [16:0] TOP = 17'h10000;

    reg [4:1]  valid, working, found;  // [k]: of the sample that is k clocks in
    reg [16:0] digit, tried_digit;     // the bit that this frame tries
    assign {out_valid, out_found} = {valid[4], found[4]};

    wire        works = in_valid && (in_new || !digit[16]);
    wire        frame_ends;
    wire [1:0]  unused_marks;
    wire [33:0] held;
    wire [16:0] so_far;
    reg  [33:0] given, radicand, square_limit, square;
    reg  [16:0] untried, root_if_over, trial, root_if_fits;

    modulo_counter #(.LENGTH(CHANNELS)) channel (
        .clk(clk),
        .rst(rst),
        .step(works),
        .first(unused_marks[0]),
        .last(unused_marks[1]),
        .wraps(frame_ends)
    );
    ring_memory #(
        .WIDTH(34),
        .DEPTH(CHANNELS)
    ) radicands (
        .clk(clk),
        .rst(rst),
        .read(works),
        .read_data(held),
        .write(working[2]),
        .write_data(radicand)
    );
    ring_memory #(
        .WIDTH(17),
        .DEPTH(CHANNELS)
    ) roots (
        .clk(clk),
        .rst(rst),
        .read(works),
        .read_data(so_far),
        .write(working[4]),
        .write_data(out_found ? 17'd0 : out_root)
    );

    always @(posedge clk) begin
        valid   <= {valid[3:1], in_valid};
        working <= {working[3:1], works};
        found   <= {found[3:1], digit[0]};
        if (frame_ends) digit <= {digit[0], digit[16:1]};
        if (works) {given, tried_digit} <= {in_radicand, digit};
        if (working[1]) begin
            radicand <= tried_digit[16] ? given : held;
            untried  <= so_far;
            trial    <= so_far | tried_digit;
        end
        if (working[2]) begin
            square <= trial * trial;
            {square_limit, root_if_over, root_if_fits} <= {radicand, untried, trial};
        end
        if (working[3]) out_root <= square <= square_limit ? root_if_fits : root_if_over;
        if (rst) begin
            {valid, working} <= 8'b0;
            digit <= TOP;
        end
    end
endmodule
`default_nettype wire
