// At the timeframe that ships, multiplier_in_force takes up a channel's multiplier in the last
// frame of each timeframe, and in no other.
`default_nettype none
`include "detector_bus.vh"
module multiplier_in_force_proof #(
    parameter integer TIMEFRAME_LOG2 = 15
) (
    input wire        clk, rst, restart, cfg_taken, trace_valid,
    input wire [15:0] cfg_address, cfg_data,
    input wire [4:0]  trace_channel
);
    localparam integer LAST_FRAME = 2 ** TIMEFRAME_LOG2 - 1;

    wire [7:0]                half_steps, set, its_khz;
    wire [TIMEFRAME_LOG2-1:0] its_frame;
    multiplier_in_force #(
        .ADDRESS(`SNEO_CFG_PUBLISHED_LEVEL),
        .TABLE(16'h2000),
        .DEFAULT(16'd11),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
    ) dut (
        .clk,
        .rst,
        .restart,
        .cfg_taken,
        .cfg_address,
        .cfg_data,
        .trace_valid,
        .trace_channel,
        .half_steps,
        .set,  // multiplier_in_force.sby makes ports of these three
        .\by_timeframe.frame (its_frame),
        .\by_timeframe.rate_khz (its_khz)
    );

    reg [31:0] frame;
    reg [15:0] khz;
    reg [7:0]  due, earlier;
    reg [4:0]  channel;
    reg        was_reset = 0, compares = 0;

    wire new_rate = cfg_taken && cfg_address == `SNEO_CFG_RATE_KHZ && cfg_data != khz
                    && (cfg_data == 20 || cfg_data == 25 || cfg_data == 30);

    always @(posedge clk) begin
        was_reset <= 1;
        compares  <= was_reset;
        channel   <= trace_channel;
        earlier   <= half_steps;
        due       <= trace_valid && frame == LAST_FRAME ? set : half_steps;
        khz       <= rst ? 25 : new_rate ? cfg_data : khz;
        if (trace_valid && trace_channel == 31) frame <= frame == LAST_FRAME ? 0 : frame + 1;
        if (rst || restart || new_rate) frame <= 0;
    end

    always @* if (!was_reset) assume (rst);
    else begin
        assert (its_frame == frame && its_khz == khz);
        if (compares && trace_channel == channel) begin
            assert (half_steps == due);
            cover (half_steps != earlier);
        end
    end
endmodule
