// The words that stop and start an RHS2116, by their place in the script. Combinational.
//
//     8 ..  15   every stimulator off and disabled: all that a reset or a stop sends
//    16 ..  31   ADC, amplifiers and current step
//    32 ..  63   every current magnitude to zero
//    64 .. 103   the chip's name and ID, once for each of ten cable delays
//   104 .. 105   the current step read back, since its echo came before the delay was known
//   106 .. 107   stimulators enabled, compliance flags cleared
//
// Model: sneo_models.intan.chip.
`default_nettype none
`include "rhs2116.vh"
module rhs_script (
    input  wire [6:0]  place,
    input  wire        slow,  // 20 kHz
    input  wire [10:0] upper_rh1,
    input  wire [10:0] upper_rh2,
    input  wire [13:0] lower_cutoff,
    input  wire [3:0]  dsp_cutoff,
    input  wire [3:0]  step,
    input  wire [14:0] recovery_limit,
    output reg  [31:0] command,
    output wire        checked,   // the reply will be read at the right delay
    output wire [15:0] read_back  // what it must be, if the word is a read
);
    localparam [7:0] WRITE = `SNEO_RHS_WRITE, READ = `SNEO_RHS_READ;
    localparam [7:0] U = `SNEO_RHS_FLAG_U, M = `SNEO_RHS_FLAG_M;

    reg [15:0] step_size;
    reg [3:0]  step_bias;
    always @* begin
        case (step)
            4'd0:    {step_size, step_bias} = {16'h69C0, 4'h6};  // 10 nA
            4'd1:    {step_size, step_bias} = {16'h3428, 4'h7};
            4'd2:    {step_size, step_bias} = {16'h1440, 4'h7};
            4'd3:    {step_size, step_bias} = {16'h0A1E, 4'h7};  // 100 nA
            4'd4:    {step_size, step_bias} = {16'h0519, 4'h8};
            4'd5:    {step_size, step_bias} = {16'h01E5, 4'h9};
            4'd6:    {step_size, step_bias} = {16'h00E2, 4'hA};  // 1 uA
            4'd7:    {step_size, step_bias} = {16'h005E, 4'hB};
            4'd8:    {step_size, step_bias} = {16'h0026, 4'hE};
            default: {step_size, step_bias} = {16'h000F, 4'hF};  // 10 uA
        endcase
    end

    wire [7:0] rom_register =
        &place[1:0] ? `SNEO_RHS_ROM_ID : `SNEO_RHS_ROM_NAME + {6'd0, place[1:0]};
    wire [7:0] magnitude_register =
        (place[4] ? `SNEO_RHS_REG_POSITIVE : `SNEO_RHS_REG_NEGATIVE) | {4'd0, place[3:0]};

    wire [15:0] bias = {8'd0, step_bias, step_bias};

    assign checked   = place >= 7'd104;
    assign read_back = place[0] ? bias : step_size;

    always @* begin
        casez (place)
            // Twice, since the word that a reset finds in flight takes the first one's place.
            7'd8, 7'd9:  command = {WRITE | U, `SNEO_RHS_REG_STIM_ON, 16'h0000};
            7'd10:       command = {WRITE, `SNEO_RHS_REG_ENABLE_A, 16'h0000};
            7'd11:       command = {WRITE, `SNEO_RHS_REG_ENABLE_B, 16'h0000};
            7'd12:       command = {WRITE, `SNEO_RHS_REG_POLARITY, 16'h0000};
            7'd13:       command = {WRITE, `SNEO_RHS_REG_RECOVERY_SWITCH, 16'h0000};
            7'd14:       command = {WRITE, `SNEO_RHS_REG_RECOVERY, 16'h0000};
            7'd15:       command = {WRITE | U, `SNEO_RHS_REG_SETTLE, 16'h0000};
            // Unpowered DC amplifiers draw more.
            7'd16:       command = {WRITE, `SNEO_RHS_REG_DC_POWER, 16'hFFFF};
            7'd17:       command = {`SNEO_RHS_CLEAR, 24'd0};
            7'd18:       command = {WRITE, `SNEO_RHS_REG_ADC_BIAS, slow ? 16'h00D0 : 16'h00C5};
            7'd19:       command = {WRITE, `SNEO_RHS_REG_FORMAT, 11'h028, dsp_cutoff != 4'd0,
                                    dsp_cutoff};
            7'd20:       command = {WRITE, `SNEO_RHS_REG_IMPEDANCE, 16'h0040};
            7'd21:       command = {WRITE, `SNEO_RHS_REG_IMPEDANCE_DAC, 16'h0080};
            7'd22:       command = {WRITE, `SNEO_RHS_REG_UPPER_RH1, 5'd0, upper_rh1};
            7'd23:       command = {WRITE, `SNEO_RHS_REG_UPPER_RH2, 5'd0, upper_rh2};
            // Sources differ on which of the two register 12 selects, so both hold the same.
            7'd24:       command = {WRITE, `SNEO_RHS_REG_LOWER_A, 2'd0, lower_cutoff};
            7'd25:       command = {WRITE, `SNEO_RHS_REG_LOWER_B, 2'd0, lower_cutoff};
            7'd26:       command = {WRITE, `SNEO_RHS_REG_AC_POWER, 16'hFFFF};
            7'd27:       command = {WRITE, `SNEO_RHS_REG_LOWER_CHOICE, 16'hFFFF};
            7'd28:       command = {WRITE, `SNEO_RHS_REG_STEP, step_size};
            7'd29:       command = {WRITE, `SNEO_RHS_REG_STEP_BIAS, bias};
            7'd30:       command = {WRITE, `SNEO_RHS_REG_RECOVERY_TARGET, 16'h0080};
            7'd31:       command = {WRITE, `SNEO_RHS_REG_RECOVERY_LIMIT, 1'b0, recovery_limit};
            7'b01?_????: command = {WRITE | U, magnitude_register, `SNEO_RHS_NO_TRIM, 8'd0};
            7'd104:      command = {READ, `SNEO_RHS_REG_STEP, 16'd0};
            7'd105:      command = {READ, `SNEO_RHS_REG_STEP_BIAS, 16'd0};
            7'd106:      command = {WRITE, `SNEO_RHS_REG_ENABLE_A, `SNEO_RHS_KEY_A};
            7'd107:      command = {WRITE | M, `SNEO_RHS_REG_ENABLE_B, `SNEO_RHS_KEY_B};
            default:     command = {READ, rom_register, 16'd0};
        endcase
    end
endmodule
`default_nettype wire
