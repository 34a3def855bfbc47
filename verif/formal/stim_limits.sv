// What stim_limits lets through is within the limits in real units, and nothing else is refused,
// at every current step and sample rate. stimulation.sv proves that only such programs run.
//
// The module starts in any state, so the claim holds three clocks after any change of its inputs.
`default_nettype none
module stim_limits_proof #(
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,
    parameter integer MAX_RATE_HZ    = 500
) (
    input wire clk
);
    (* anyconst *) wire [1:0] rate;
    (* anyconst *) wire [3:0] step;
    (* anyconst *) wire [7:0] amplitude, width, gap, settle, recovery;
    (* anyconst *) wire [15:0] count, period;

    wire over_current, over_charge, over_rate, malformed;
    stim_limits #(
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ)
    ) dut (
        .clk,
        .rate,
        .step,
        .amplitude,
        .width,
        .gap,
        .count,
        .period,
        .settle,
        .recovery,
        .wide_amplitude(1'b0),
        .wide_shape(1'b0),
        .restart(1'b1),
        .frame(1'b0),
        .over_current,
        .over_charge,
        .over_rate,
        .malformed,
        .rested()
    );

    // In tens of nA and of Hz, which keeps the products narrow enough for the solver.
    localparam [99:0] STEPS = {
        10'd1000, 10'd500, 10'd200, 10'd100, 10'd50, 10'd20, 10'd10, 10'd5, 10'd2, 10'd1
    };

    wire [9:0]  step_size    = STEPS >> 10 * step;
    wire [15:0] steps_frames = {8'd0, amplitude} * {8'd0, width};
    wire [17:0] current      = amplitude * step_size;
    wire [27:0] charge       = steps_frames * step_size;  // times the sample rate
    wire [27:0] most_charge  = rate == 0 ? MAX_CHARGE_NC * 2000
                             : rate == 1 ? MAX_CHARGE_NC * 2500 : MAX_CHARGE_NC * 3000;
    wire [15:0] rate_hz      = rate == 0 ? 20000 : rate == 1 ? 25000 : 30000;
    wire [10:0] length       = 11'd2 * width + gap + (settle > recovery ? settle : recovery) + 11'd1;

    reg [2:0] settled = 0;
    always @(posedge clk) settled <= {settled[1:0], 1'b1};

    always @* if (settled[2] && step < 10) begin
        assert (over_current == (current > MAX_CURRENT_UA * 100));
        assert (over_charge == (charge > most_charge));
        assert (over_rate == (count > 1 && period * MAX_RATE_HZ < rate_hz));
        assert (malformed == (width == 0 || count == 0 || count > 1 && period < length));
        cover (over_charge && !over_current);
        cover (!over_charge && !over_current && steps_frames > 500);
    end
endmodule
