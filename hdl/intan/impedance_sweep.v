// The words of an impedance test, one per frame. The chips' DACs play a sine of 1 kHz, which lasts
// `periods` on each of the 16 channels through 0.1 pF, then through 1 pF and 10 pF, and so on for
// ever. A step's first frame writes the channel and the capacitor in place of the sine.
//
// Latency: three clocks from `frame_begins`. Model: sneo_models.intan.impedance.
`default_nettype none
module impedance_sweep (
    input  wire        clk,
    input  wire        running,       // low returns to the first step
    input  wire        frame_begins,  // the first comes before `running`
    input  wire [1:0]  rate,          // 0, 1, 2: 20, 25, 30 kHz
    input  wire [4:0]  periods,       // 0 for no test
    output reg         testing,
    output reg         choosing,      // `data` is for register 2, and otherwise for the DAC
    output wire [11:0] data
);
    // 127 sin(2 pi n / period) for the first half period, with n = 0 on the right.
    localparam [111:0] SINE_20 = {
        42'd0, 7'd39, 7'd75, 7'd103, 7'd121, 7'd127, 7'd121, 7'd103, 7'd75, 7'd39, 7'd0
    };
    localparam [111:0] SINE_25 = {
        21'd0, 7'd16, 7'd47, 7'd75, 7'd98, 7'd115, 7'd125, 7'd127, 7'd121, 7'd107, 7'd87, 7'd61,
        7'd32, 7'd0
    };
    localparam [111:0] SINE_30 = {
        7'd0, 7'd26, 7'd52, 7'd75, 7'd94, 7'd110, 7'd121, 7'd126, 7'd126, 7'd121, 7'd110, 7'd94,
        7'd75, 7'd52, 7'd26, 7'd0
    };
    localparam [1:0] SMALL = 2'b00, MEDIUM = 2'b01, LARGE = 2'b11;

    wire [4:0] period = rate[1] ? 5'd30 : rate[0] ? 5'd25 : 5'd20;

    reg [4:0] phase, begun;  // frames into the period, and periods of the step with this one
    reg [3:0] channel;
    reg [1:0] capacitor;

    wire [4:0] left        = period - phase;
    wire       period_ends = frame_begins && left == 5'd1;
    wire       step_ends   = period_ends && begun == periods;

    always @(posedge clk) begin
        if (frame_begins) phase <= period_ends ? 5'd0 : phase + 5'd1;
        if (period_ends) begun <= step_ends ? 5'd1 : begun + 5'd1;
        if (step_ends) channel <= channel + 4'd1;
        if (step_ends && &channel)
            capacitor <= capacitor == SMALL ? MEDIUM : capacitor == MEDIUM ? LARGE : SMALL;
        if (!running) {phase, begun, channel, capacitor} <= {5'd0, 5'd1, 4'd0, SMALL};
    end

    reg       below;
    reg [3:0] from_zero;
    reg [6:0] height;

    always @(posedge clk) begin
        testing   <= periods != 5'd0;
        choosing  <= phase == 5'd0 && begun == 5'd1;
        below     <= left < phase;
        from_zero <= left < phase ? left[3:0] : phase[3:0];
        height    <= rate[1] ? SINE_30[7*from_zero +: 7]
                   : rate[0] ? SINE_25[7*from_zero +: 7] : SINE_20[7*from_zero +: 7];
    end

    wire [7:0] code = below ? 8'd128 - {1'b0, height} : {1'b1, height};

    // Register 2: the channel, the DAC's power, the capacitor, and the connection.
    assign data = choosing ? {channel, 3'b010, capacitor, 3'b001} : {4'd0, code};
endmodule
`default_nettype wire
