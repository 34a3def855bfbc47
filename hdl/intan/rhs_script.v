// The words that stop and start an RHS2116, by their place in the script. Combinational.
//
//     5 ..   6   every stimulator off: only a reset begins here
//     7 ..  16   stimulators disabled, electrodes and amplifiers released: a stop ends here
//    17 ..  31   ADC, amplifiers and current step
//    32 ..  63   every current magnitude to zero
//    64 .. 103   the chip's name and ID, once for each of ten cable delays
//   104 .. 127   places 8 to 31 read back, now that the delay is known
//   128 .. 132   stimulators enabled and read back, compliance flags cleared
//
// A command acts during the next word, so neither part ends with one that matters. A read carries,
// in place of data, what it must return. Model: sneo_models.intan.chip.
`default_nettype none
`include "rhs2116.vh"
module rhs_script (
    input  wire [7:0]  place,
    input  wire        slow,  // 20 kHz
    input  wire [10:0] upper_rh1,
    input  wire [10:0] upper_rh2,
    input  wire [13:0] lower_cutoff,
    input  wire [13:0] settle_cutoff,
    input  wire [3:0]  dsp_cutoff,
    input  wire [3:0]  step,
    input  wire [14:0] recovery_limit,
    output reg  [31:0] command,
    output wire        checked  // the reply will be read at the right delay
);
    localparam [7:0]  WRITE = `SNEO_RHS_WRITE, READ = `SNEO_RHS_READ;
    localparam [7:0]  U = `SNEO_RHS_FLAG_U, M = `SNEO_RHS_FLAG_M;
    localparam [23:0] NOTHING = {`SNEO_RHS_ROM_ID, `SNEO_RHS_ID};
    localparam [23:0] KEY_A = {`SNEO_RHS_REG_ENABLE_A, `SNEO_RHS_KEY_A};
    localparam [23:0] KEY_B = {`SNEO_RHS_REG_ENABLE_B, `SNEO_RHS_KEY_B};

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

    reg [23:0] setting;  // a register and its value
    always @* begin
        case (place[4:0])
            // Twice, since the word that a reset finds in flight takes the first one's place.
            5'd5, 5'd6, 5'd9:
                     setting = {`SNEO_RHS_REG_STIM_ON, 16'h0000};
            // A stop disables first, so that no flipped bit in its later words gives a current.
            5'd7:    setting = {`SNEO_RHS_REG_ENABLE_A, 16'h0000};
            5'd8:    setting = {`SNEO_RHS_REG_ENABLE_B, 16'h0000};
            5'd10:   setting = {`SNEO_RHS_REG_POLARITY, 16'h0000};
            5'd11:   setting = {`SNEO_RHS_REG_RECOVERY_SWITCH, 16'h0000};
            5'd12:   setting = {`SNEO_RHS_REG_RECOVERY, 16'h0000};
            5'd13:   setting = {`SNEO_RHS_REG_SETTLE, 16'h0000};
            5'd14:   setting = {`SNEO_RHS_REG_LOWER_CHOICE, 16'h0000};
            // Unpowered DC amplifiers draw more.
            5'd17:   setting = {`SNEO_RHS_REG_DC_POWER, 16'hFFFF};
            5'd19:   setting = {`SNEO_RHS_REG_ADC_BIAS, slow ? 16'h00D0 : 16'h00C5};
            5'd20:   setting = {`SNEO_RHS_REG_FORMAT, 11'h028, dsp_cutoff != 4'd0, dsp_cutoff};
            5'd21:   setting = {`SNEO_RHS_REG_IMPEDANCE, 16'h0040};
            5'd22:   setting = {`SNEO_RHS_REG_IMPEDANCE_DAC, 16'h0080};
            5'd23:   setting = {`SNEO_RHS_REG_UPPER_RH1, 5'd0, upper_rh1};
            5'd24:   setting = {`SNEO_RHS_REG_UPPER_RH2, 5'd0, upper_rh2};
            // As in Intan's controller, a 1 in LOWER_CHOICE therefore means "settle".
            5'd25:   setting = {`SNEO_RHS_REG_LOWER_A, 2'd0, settle_cutoff};
            5'd26:   setting = {`SNEO_RHS_REG_LOWER_B, 2'd0, lower_cutoff};
            5'd27:   setting = {`SNEO_RHS_REG_AC_POWER, 16'hFFFF};
            5'd28:   setting = {`SNEO_RHS_REG_STEP, step_size};
            5'd29:   setting = {`SNEO_RHS_REG_STEP_BIAS, 8'd0, step_bias, step_bias};
            5'd30:   setting = {`SNEO_RHS_REG_RECOVERY_TARGET, 16'h0080};
            5'd31:   setting = {`SNEO_RHS_REG_RECOVERY_LIMIT, 1'b0, recovery_limit};
            default: setting = NOTHING;
        endcase
    end

    wire [7:0] rom_register =
        &place[1:0] ? `SNEO_RHS_ROM_ID : `SNEO_RHS_ROM_NAME + {6'd0, place[1:0]};
    wire [7:0] magnitude_register =
        (place[4] ? `SNEO_RHS_REG_POSITIVE : `SNEO_RHS_REG_NEGATIVE) | {4'd0, place[3:0]};

    assign checked = place >= 8'd104;

    always @* begin
        if (place[7])
            case (place[2:0])
                3'd0:    command = {WRITE, KEY_A};
                3'd1:    command = {WRITE | M, KEY_B};
                3'd2:    command = {READ, KEY_A};
                3'd3:    command = {READ, KEY_B};
                default: command = {WRITE, NOTHING};
            endcase
        else if (checked)  command = {READ, setting};
        else if (place[6]) command = {READ, rom_register, 16'd0};
        else if (place[5]) command = {WRITE | U, magnitude_register, 16'd0};
        else
            case (place[4:0])
                5'd5, 5'd6, 5'd14, 5'd15: command = {WRITE | U, setting};
                5'd18:                    command = {`SNEO_RHS_CLEAR, 24'd0};
                default:                  command = {WRITE, setting};
            endcase
    end
endmodule
`default_nettype wire
