// root = floor(sqrt(radicand)), one bit per clock.
// `done` pulses ROOT_W + 1 clocks after `start`; root then holds until the next start.
// Legal: ROOT_W >= 2. Model: math.isqrt.
`default_nettype none
module square_root #(
    parameter integer ROOT_W = 34
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                start,
    input  wire [2*ROOT_W-1:0] radicand,
    output reg                 done,
    output reg  [ROOT_W-1:0]   root
);
    parameter  integer COUNT_W = $clog2(ROOT_W + 1);

    reg [COUNT_W-1:0]  bits_left;
    reg [2*ROOT_W-1:0] unread;
    reg [ROOT_W-1:0]   remainder;  // at most 2 root, so it fits until the root's last bit

    // Would a 1 as the root's next bit fit? (2 root + 1)^2 exceeds (2 root)^2 by 4 root + 1.
    wire [ROOT_W+1:0] brought_down = {remainder, unread[2*ROOT_W-1 -: 2]};
    wire              too_large;
    wire [1:0]        unused_top;
    wire [ROOT_W-1:0] reduced;
    assign {too_large, unused_top, reduced} = {1'b0, brought_down} - {1'b0, root, 2'b01};

    always @(posedge clk) begin
        done <= bits_left == 1 && !start;
        if (start) begin
            bits_left <= ROOT_W[COUNT_W-1:0];
            unread    <= radicand;
            remainder <= {ROOT_W{1'b0}};
            root      <= {ROOT_W{1'b0}};
        end else if (bits_left != 0) begin
            bits_left <= bits_left - 1'b1;
            unread    <= unread << 2;
            remainder <= too_large ? brought_down[ROOT_W-1:0] : reduced;
            root      <= {root[ROOT_W-2:0], !too_large};
        end
        if (rst) begin
            bits_left <= {COUNT_W{1'b0}};
            done      <= 1'b0;
        end
    end
endmodule
`default_nettype wire
