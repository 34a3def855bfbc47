// Says when the next spike would complete a burst: `earlier` spikes before it, the first of them at
// most `window_frames` frames ago. A burst uses its spikes up, so the next needs as many again.
// `primed` is right in the clock after a spike, so spikes may come in every clock.
// Legal: frames of 2 clocks or more; change the settings only during `clear`.
// Model: sneo_models.board.trigger.TriggerRule.
`default_nettype none
module burst_detector (
    input  wire        clk,
    input  wire        clear,
    input  wire [3:0]  earlier,  // 0 makes every spike a burst
    input  wire [15:0] window_frames,
    input  wire        spike,
    input  wire        frame_ends,  // a spike in this clock is still that frame's
    output reg         primed
);
    localparam integer MOST = 15;

    reg [16*MOST-1:0] stamps;  // the frames of the latest spikes, newest first
    reg [MOST-1:0]    recent, needed, oldest;
    reg [MOST-1:0]    expires;  // `oldest`, a clock late. No frame ends in the clock after another.
    reg [15:0]        now, expiring;
    reg               one_frame;

    integer at;
    always @* begin
        for (at = 0; at < MOST; at = at + 1) oldest[at] = stamps[16*at +: 16] == expiring;
    end

    wire [MOST-1:0] lasting = recent & ~(expires & {MOST{frame_ends}});
    wire [MOST-1:0] next = !spike ? lasting
                         : primed ? {MOST{1'b0}} : {lasting[MOST-2:0], !(frame_ends && one_frame)};

    always @(posedge clk) begin
        needed    <= ~({MOST{1'b1}} << earlier);
        one_frame <= window_frames == 16'd0;
        expires   <= spike ? {oldest[MOST-2:0], one_frame} : oldest;
        recent    <= next;
        primed    <= (needed & ~next) == {MOST{1'b0}};
        if (spike) stamps <= {stamps[16*(MOST-1)-1:0], now};
        if (frame_ends) {now, expiring} <= {now + 16'd1, expiring + 16'd1};
        if (clear) begin
            {now, expiring} <= {window_frames, 16'd0};
            recent          <= {MOST{1'b0}};
            primed          <= earlier == 4'd0;
        end
    end
endmodule
`default_nettype wire
