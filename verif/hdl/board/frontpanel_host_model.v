// The USB microcontroller's end of the host interface, in the protocol that okHost.v describes.
// Behavioural. It moves a whole burst at a time, so that Python wakes once for each: the agent
// fills in a request and flips `start`, and `done` follows. See sneo_verif.agents.frontpanel.
//
// It is a clocked machine and no process that waits, because Verilator evaluates whatever such a
// process drives again at every edge of every clock.
`default_nettype none
module frontpanel_host_model #(
    parameter integer WIDTH   = 16,      // 32 for USB 3
    parameter real    HALF_NS = 10.417
) (
    output wire [7:0]       hi_in,
    inout  wire [WIDTH-1:0] hi_inout
);
    localparam [2:0] IDLE = 0, SELECT = 1, WRITE = 2, READ = 3, UPDATE = 4, CAPTURE = 5;

    reg                     start = 0, done = 0;
    reg [2:0]               kind = IDLE;
    reg [7:0]               address = 0;
    reg [8:0]               count = 0;
    reg [4095:0]            sent = 0, received = 0;  // one USB 2 packet

    reg        clock = 0, listening = 0;
    reg [2:0]  operation = IDLE;
    integer    step = 0;

    reg  [WIDTH-1:0] operand = 0;
    wire [WIDTH-9:0] above_address = 0;

    always #(HALF_NS) clock = !clock;

    assign hi_in    = {listening, operation, 3'b000, clock};
    assign hi_inout = listening ? {WIDTH{1'bz}} : operand;

    // After the first step, a word takes one step, or two if it is a WireOut that must be selected.
    // It is on the pins two steps after it was asked for.
    /* verilator lint_off BLKSEQ */
    always @(negedge clock) if (start != done) begin : burst
        integer steps;
        steps = kind == CAPTURE ? 2 * count : count;
        if (step == 0)
            {operation, listening, operand} <= {kind > READ ? kind : SELECT, 1'b0, above_address,
                                                address};
        else if (step > steps || kind == CAPTURE && step % 2 == 0)
            {operation, listening} <= {IDLE, 1'b1};
        else if (kind == CAPTURE)
            {operation, listening, operand} <= {SELECT, 1'b0, above_address, address + step[8:1]};
        else
            {operation, listening, operand} <= {kind, kind == READ, sent[WIDTH*(step-1) +: WIDTH]};

        if (step > 2 && kind == READ) received[WIDTH*(step-3) +: WIDTH] = hi_inout;
        if (step > 2 && kind == CAPTURE && step % 2 == 1)
            received[WIDTH/2*(step-3) +: WIDTH] = hi_inout;

        if (step == steps + 2) done <= start;
        step <= step == steps + 2 ? 0 : step + 1;
    end
    /* verilator lint_on BLKSEQ */
endmodule
`default_nettype wire
