// Counts what one FIFO has dropped, for the host to read in ti_clk. It is cleared as a run
// starts and not as it stops, so the total can be read afterwards. It stops at all ones.
// Latency 1 clock, then cdc_counter's. Legal: WIDTH >= 1.
`default_nettype none
module loss_counter #(
    parameter integer WIDTH = 32
) (
    input  wire             clk,
    input  wire             running,
    input  wire             lost,  // ignored unless running
    input  wire             ti_clk,
    output wire [WIDTH-1:0] count
);
    reg was_running, starts, step;

    initial {was_running, starts, step} = 3'b000;

    always @(posedge clk) begin
        was_running <= running;
        starts      <= running && !was_running;
        step        <= running && lost;
    end

    cdc_counter #(.WIDTH(WIDTH)) counter (
        .in_clk(clk),
        .in_clear(starts),
        .in_step(step),
        .out_clk(ti_clk),
        .out_count(count)
    );
endmodule
`default_nettype wire
