// The detectors' settings bus: every address, and every register's value after reset.
// Model: sneo_models.settings and sneo_models.detect.table.
//
// These are macros, not localparams, so that they can be parameters' defaults and so that a module
// need not use them all. Macros are global, and the add-on is compiled together with Intan's
// firmware, so every one in these headers begins with the project's name.
`ifndef SNEO_DETECTOR_BUS_VH
`define SNEO_DETECTOR_BUS_VH

// The fields of an address. Table 0 holds single registers; the others hold one entry per channel.
`define SNEO_CFG_TABLE 15:12
`define SNEO_CFG_INDEX 11:0

// What every detector has.
`define SNEO_CFG_RATE_KHZ         16'h0000
`define SNEO_CFG_POLARITY         16'h0001
`define SNEO_CFG_BLANKING_FRAMES  16'h0002
`define SNEO_CFG_BLANKING_DEFAULT 16'd250  // 10 ms at 25 kHz
`define SNEO_CFG_MUTE_TABLE       16'h1000

// Each detector's own. LEVEL is the register that sets its threshold, and LEVEL_TABLE overrides it
// per channel. BOARD_ID is the value of a board's DETECTOR parameter.
`define SNEO_CFG_SNEO_BOARD_ID         0
`define SNEO_CFG_SNEO_LEVEL            16'h0010
`define SNEO_CFG_SNEO_LEVEL_TABLE      16'h2000
`define SNEO_CFG_SNEO_LEVEL_DEFAULT    16'd11
`define SNEO_CFG_SNEO_POLARITY_DEFAULT 2'd1

`define SNEO_CFG_ROBUST_BOARD_ID         1
`define SNEO_CFG_ROBUST_LEVEL            16'h0020
`define SNEO_CFG_ROBUST_LEVEL_TABLE      16'h3000
`define SNEO_CFG_ROBUST_LEVEL_DEFAULT    16'd10
`define SNEO_CFG_ROBUST_POLARITY_DEFAULT 2'd1

`define SNEO_CFG_MATCHED_BOARD_ID         4
`define SNEO_CFG_MATCHED_LEVEL            16'h0060
`define SNEO_CFG_MATCHED_LEVEL_TABLE      16'h8000
`define SNEO_CFG_MATCHED_LEVEL_DEFAULT    16'd9
`define SNEO_CFG_MATCHED_POLARITY_DEFAULT 2'd1

// What the host has learnt: a channel's number, and then so many words. Model: detect.learnt.
`define SNEO_CFG_LEARNT_CHANNEL   16'h0061
`define SNEO_CFG_LEARNT_WORD      16'h0062
`define SNEO_CFG_LEARNT_WORDS     8'd142
`define SNEO_CFG_LEARNT_UNIT_TRIM 8'd187

`define SNEO_CFG_THRESHOLD_BOARD_ID           2
`define SNEO_CFG_THRESHOLD_LEVEL              16'h0030
`define SNEO_CFG_THRESHOLD_LEVEL_TABLE        16'h4000
`define SNEO_CFG_THRESHOLD_LEVEL_DEFAULT      16'd358
`define SNEO_CFG_THRESHOLD_POLARITY_DEFAULT   2'd1
`define SNEO_CFG_THRESHOLD_REFRACTORY         16'h0031
`define SNEO_CFG_THRESHOLD_REFRACTORY_DEFAULT 16'd38  // 1.5 ms at 25 kHz

`define SNEO_CFG_ADABANDFLT_BOARD_ID         3
`define SNEO_CFG_ADABANDFLT_LEVEL            16'h0040
`define SNEO_CFG_ADABANDFLT_LEVEL_TABLE      16'h5000
`define SNEO_CFG_ADABANDFLT_LEVEL_DEFAULT    16'd8
`define SNEO_CFG_ADABANDFLT_POLARITY_DEFAULT 2'd3

// These defaults suit an array of 3072 pixels at 4.6 kHz.
`define SNEO_CFG_MEA_LEVEL            16'h0050
`define SNEO_CFG_MEA_LEVEL_DEFAULT    16'd21694
`define SNEO_CFG_MEA_POLARITY_DEFAULT 2'd3
`define SNEO_CFG_MEA_BLANKING_DEFAULT 16'd46
`define SNEO_CFG_MEA_MERGE            16'h0051
`define SNEO_CFG_MEA_MERGE_DEFAULT    16'd5
`define SNEO_CFG_MEA_NOISE_TABLE      16'h6000
`define SNEO_CFG_MEA_OFFSET_TABLE     16'h7000

// The detector that the endpoints of Tambaro et al. 2021 control, and that the add-on holds.
`define SNEO_CFG_PUBLISHED_BOARD_ID `SNEO_CFG_SNEO_BOARD_ID
`define SNEO_CFG_PUBLISHED_LEVEL    `SNEO_CFG_SNEO_LEVEL

`endif
