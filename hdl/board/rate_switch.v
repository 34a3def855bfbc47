// Changes the sample rate without cutting a pulse or a frame. It ends the run, waits until the
// controller has finished both and turned the stimulators off, and only then moves `rate`, which
// selects this module's own clock. The run resumes 8 clocks later, with the clock settled.
// There is no reset: a reset must not change the clock under the words that turn the current off.
`default_nettype none
module rate_switch (
    input  wire       clk,
    input  wire [1:0] wanted,  // 0, 1, 2: 20, 25, 30 kHz; 3 leaves the rate alone
    input  wire       in_run,
    input  wire       stopped,
    output reg  [1:0] rate,
    output reg        out_run
);
    reg [3:0] step;  // 0 unless a change is under way

    initial {rate, step, out_run} = {2'd1, 4'd0, 1'b0};

    wire differs = wanted != 2'd3 && wanted != rate;

    always @(posedge clk) begin
        out_run <= in_run && step == 4'd0 && !differs;
        // The first steps outlast a start that was already on its way to the controller.
        if (step == 4'd0 ? differs : stopped) step <= step + 4'd1;
        if (step == 4'd7 && stopped && differs) rate <= wanted;
    end
endmodule
`default_nettype wire
