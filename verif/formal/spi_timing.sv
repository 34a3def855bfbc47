// rhs_spi_master's pins, whatever words it is offered and whenever.
//
// Times are in clocks. The fastest clock is 84 MHz, at which two are 23.8 ns and ten are 119 ns.
`default_nettype none
module spi_timing_proof (
    input wire        clk,
    input wire        in_valid,
    input wire [31:0] in_command,
    input wire [1:0]  in_chips
);
    wire       in_ready, out_valid, cs_n, sclk;
    wire [1:0] mosi;
    rhs_spi_master dut (
        .clk,
        .in_valid,
        .in_ready,
        .in_command,
        .in_chips,
        .delay(4'd0),
        .out_valid,
        .out_replies(),
        .cs_n,
        .sclk,
        .mosi,
        .miso(2'b00)
    );

    reg       was_cs_n = 1, was_sclk = 0;
    reg [1:0] was_mosi = 0;
    always @(posedge clk) {was_cs_n, was_sclk, was_mosi} <= {cs_n, sclk, mosi};

    wire cs_fell   = was_cs_n && !cs_n, cs_rose = !was_cs_n && cs_n;
    wire sclk_rose = sclk && !was_sclk, sclk_fell = !sclk && was_sclk;

    // Clocks since CS fell, since either CS or SCLK moved, and since a word was taken.
    reg [7:0] in_word = 140;
    reg [3:0] still = 15;
    reg [5:0] pulses = 0;
    reg       taken = 0, owed = 0;
    always @(posedge clk) begin
        in_word <= cs_fell ? 1 : in_word + (in_word < 140);
        still   <= cs_n != was_cs_n || sclk != was_sclk ? 1 : still + (still < 15);
        pulses  <= cs_fell ? 0 : pulses + sclk_rose;
        taken   <= in_valid && in_ready;
        owed    <= in_valid && in_ready || owed && !out_valid;
    end

    always @* begin
        assert (!(cs_n && sclk));
        assert (cs_fell == taken);
        if (cs_fell) assert (still >= 10 && in_word == 140);
        if (sclk_rose || sclk_fell || cs_rose) assert (still == 2);
        if (cs_rose) assert (pulses == 32 && in_word == 130);
        if (!cs_n) assert (cs_fell || in_word < 130);
        if (mosi != was_mosi) assert (cs_fell || sclk_fell);  // two clocks either side of a rise
        // The handshake that the proof of stimulation assumes, and that slots follow with no gap.
        if (out_valid) assert (owed && in_word == 137);
        if (in_ready) assert (!owed);
        assert (in_ready == (!cs_fell && in_word >= 139));
        cover (cs_rose && pulses == 32);
    end

    // What induction needs to know about the counter.
    wire [7:0] count;  // spi_timing.sby connects it
    always @* begin
        assert (count <= 139 && in_word <= 140);
        assert (cs_fell ? count == 0 : count == (in_word < 139 ? in_word : 139) && count != 0);
        assert (cs_n == (count >= 130) && sclk == (count < 128 && count[1]));
        assert (owed == (count <= 137) && out_valid == (count == 137));
        if (!cs_fell) assert (was_cs_n == (count > 130) && was_sclk == (count <= 128 && count[1] ^ !count[0]));
        if (!cs_fell) assert (count <= 130 ? still == 2 - count[0] : still >= in_word - 130);
        if (!cs_fell && !cs_n) assert (pulses == (count + 1) / 4);
    end

`ifdef COVER
    always @* assume (in_valid && in_command == 32'hA02A_5555 && in_chips == 2'b01);
`endif
endmodule
