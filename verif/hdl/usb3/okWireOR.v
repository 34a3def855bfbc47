// Behavioural model of USB 3 FrontPanel's OR of its endpoints' replies.
`default_nettype none
module okWireOR #(
    parameter integer N = 1
) (
    output reg  [64:0]     okEH,
    input  wire [65*N-1:0] okEHx
);
    integer i;
    always @* begin
        okEH = 65'd0;
        for (i = 0; i < N; i = i + 1) okEH = okEH | okEHx[65*i +: 65];
    end
endmodule
`default_nettype wire
