// The RHS2116 as its SPI port shows it. A command is 8 bits of kind and flags, 8 of register or
// channel, and 16 of data. Model: sneo_models.intan.chip.
`ifndef SNEO_RHS2116_VH
`define SNEO_RHS2116_VH

`define SNEO_RHS_CONVERT 8'h00
`define SNEO_RHS_CLEAR   8'h6A
`define SNEO_RHS_WRITE   8'h80
`define SNEO_RHS_READ    8'hC0
`define SNEO_RHS_FLAG_U  8'h20  // applies the triggered registers
`define SNEO_RHS_FLAG_M  8'h10  // clears the compliance flags
`define SNEO_RHS_FLAG_D  8'h08  // converts the DC amplifier too
`define SNEO_RHS_FLAG_H  8'h04  // resets the channel's DSP filter

// NEGATIVE and POSITIVE are channel 0's magnitudes; the other 15 follow each.
`define SNEO_RHS_REG_ADC_BIAS        8'd0
`define SNEO_RHS_REG_FORMAT          8'd1
`define SNEO_RHS_REG_IMPEDANCE       8'd2
`define SNEO_RHS_REG_IMPEDANCE_DAC   8'd3
`define SNEO_RHS_REG_UPPER_RH1       8'd4
`define SNEO_RHS_REG_UPPER_RH2       8'd5
`define SNEO_RHS_REG_LOWER_A         8'd6
`define SNEO_RHS_REG_LOWER_B         8'd7
`define SNEO_RHS_REG_AC_POWER        8'd8
`define SNEO_RHS_REG_SETTLE          8'd10
`define SNEO_RHS_REG_LOWER_CHOICE    8'd12
`define SNEO_RHS_REG_ENABLE_A        8'd32
`define SNEO_RHS_REG_ENABLE_B        8'd33
`define SNEO_RHS_REG_STEP            8'd34
`define SNEO_RHS_REG_STEP_BIAS       8'd35
`define SNEO_RHS_REG_RECOVERY_TARGET 8'd36
`define SNEO_RHS_REG_RECOVERY_LIMIT  8'd37
`define SNEO_RHS_REG_DC_POWER        8'd38
`define SNEO_RHS_REG_COMPLIANCE      8'd40
`define SNEO_RHS_REG_STIM_ON         8'd42
`define SNEO_RHS_REG_POLARITY        8'd44
`define SNEO_RHS_REG_RECOVERY_SWITCH 8'd46
`define SNEO_RHS_REG_RECOVERY        8'd48
`define SNEO_RHS_REG_NEGATIVE        8'd64
`define SNEO_RHS_REG_POSITIVE        8'd96
`define SNEO_RHS_ROM_NAME            8'd251  // three registers
`define SNEO_RHS_ROM_ID              8'd255

`define SNEO_RHS_ID        16'd32
`define SNEO_RHS_KEY_A     16'hAAAA  // in ENABLE_A and ENABLE_B, these two enable the stimulators
`define SNEO_RHS_KEY_B     16'h00FF
`define SNEO_RHS_NO_TRIM   8'h80  // the high byte of a magnitude
`define SNEO_RHS_ZERO_CODE 16'h8000  // 0 V, in offset binary

`endif
