// The largest of eight unsigned values. Latency 3 clocks, 1 set per clock.
`default_nettype none
module largest_of_eight (
    input  wire            clk,
    input  wire [8*16-1:0] in_values,
    output wire [15:0]     out_largest
);
    // A heap: node n is the larger of nodes 2n and 2n + 1, and the values are its leaves.
    wire [15:0] node [1:15];

    assign out_largest = node[1];

    genvar n;
    generate
        for (n = 0; n < 8; n = n + 1) begin : leaf
            assign node[8+n] = in_values[16*n +: 16];
        end
        for (n = 1; n < 8; n = n + 1) begin : pair
            reg [15:0] larger;
            always @(posedge clk) larger <= node[2*n] > node[2*n+1] ? node[2*n] : node[2*n+1];
            assign node[n] = larger;
        end
    endgenerate
endmodule
`default_nettype wire
