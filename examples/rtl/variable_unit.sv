// variable(c) of docs/arithmetic.md, for one column. It has no registers.
module variable_unit #(
    parameter integer LANES = refmodel_pkg::COLUMN_WEIGHT,
    parameter integer CHANNEL_BITS = refmodel_pkg::CHANNEL_BITS,
    parameter integer C2V_BITS = refmodel_pkg::C2V_BITS,
    parameter integer V2C_BITS = refmodel_pkg::V2C_BITS,
    parameter integer POSTERIOR_BITS = refmodel_pkg::POSTERIOR_BITS,
    parameter integer FULL_RANGE = refmodel_pkg::FULL_RANGE,
    parameter integer SATURATING_ADDERS = refmodel_pkg::SATURATING_ADDERS,
    parameter integer SUBTRACT_FROM_POSTERIOR = refmodel_pkg::SUBTRACT_FROM_POSTERIOR
) (
    input  wire        [         LANES-1:0] used,       // the lanes that hold an edge
    input  wire signed [  CHANNEL_BITS-1:0] channel,
    input  wire        [LANES*C2V_BITS-1:0] c2v,
    output reg         [LANES*V2C_BITS-1:0] v2c,
    output reg         [POSTERIOR_BITS-1:0] posterior
);
  localparam integer TERM_BITS = CHANNEL_BITS > C2V_BITS ? CHANNEL_BITS : C2V_BITS;
  localparam integer TOTAL_BITS = TERM_BITS + $clog2(LANES + 2);
  localparam integer OUT_BITS = V2C_BITS > POSTERIOR_BITS ? V2C_BITS : POSTERIOR_BITS;
  localparam integer WIDE = TOTAL_BITS > OUT_BITS ? TOTAL_BITS : OUT_BITS;
  `include "saturate.vh"

  always @* begin : column
    integer k;
    reg signed [WIDE-1:0] total, minuend;
    reg [LANES*V2C_BITS-1:0] messages;

    total = SATURATING_ADDERS ? sat(channel, POSTERIOR_BITS) : channel;
    for (k = 0; k < LANES; k = k + 1)
      if (used[k]) begin
        total = total + $signed(c2v[k*C2V_BITS+:C2V_BITS]);
        if (SATURATING_ADDERS) total = sat(total, POSTERIOR_BITS);
      end
    posterior = sat(total, POSTERIOR_BITS);

    minuend = SUBTRACT_FROM_POSTERIOR ? sat(total, POSTERIOR_BITS) : total;
    messages = 0;
    for (k = 0; k < LANES; k = k + 1)
      if (used[k])
        messages[k*V2C_BITS+:V2C_BITS] =
            sat(minuend - $signed(c2v[k*C2V_BITS+:C2V_BITS]), V2C_BITS);
    v2c = messages;
  end
endmodule
