// Turns a reset from anywhere into a synchronous one for clk. A request is caught even while clk
// is stopped; out_reset rises 2 clocks after it begins and falls 3 clocks after it ends.
// High at power-up.
`default_nettype none
module cdc_reset (
    input  wire clk,
    // The request may well be a synchronous reset in the domain that it comes from.
    /* verilator lint_off SYNCASYNCNET */
    input  wire in_reset,
    /* verilator lint_on SYNCASYNCNET */
    output wire out_reset
);
    (* ASYNC_REG = "TRUE" *) reg requested;
    wire released;

    initial requested = 1'b1;

    always @(posedge clk or posedge in_reset) begin
        if (in_reset) requested <= 1'b1;
        else requested <= 1'b0;
    end

    cdc_sync sync (
        .clk(clk),
        .in_bits(!requested),
        .out_bits(released)
    );

    assign out_reset = !released;
endmodule
`default_nettype wire
