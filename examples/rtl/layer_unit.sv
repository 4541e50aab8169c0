// layer(r) of docs/arithmetic.md, for one row. It has no registers.
module layer_unit #(
    parameter integer LANES = refmodel_pkg::ROW_WEIGHT,
    parameter integer C2V_BITS = refmodel_pkg::C2V_BITS,
    parameter integer V2C_BITS = refmodel_pkg::V2C_BITS,
    parameter integer POSTERIOR_BITS = refmodel_pkg::POSTERIOR_BITS,
    parameter integer DIFFERENCE_BITS = refmodel_pkg::DIFFERENCE_BITS,
    parameter integer FULL_RANGE = refmodel_pkg::FULL_RANGE
) (
    input  wire [               LANES-1:0] used,           // the lanes that hold an edge
    input  wire [LANES*POSTERIOR_BITS-1:0] old_posterior,
    input  wire [      LANES*C2V_BITS-1:0] old_c2v,
    output reg  [      LANES*V2C_BITS-1:0] v2c,
    output wire [      LANES*C2V_BITS-1:0] c2v,
    output reg  [LANES*POSTERIOR_BITS-1:0] posterior
);
  localparam integer MESSAGE_BITS = C2V_BITS > V2C_BITS ? C2V_BITS : V2C_BITS;
  localparam integer SUM_BITS = POSTERIOR_BITS > DIFFERENCE_BITS ? POSTERIOR_BITS : DIFFERENCE_BITS;
  localparam integer WIDE = (MESSAGE_BITS > SUM_BITS ? MESSAGE_BITS : SUM_BITS) + 1;
  `include "saturate.vh"

  reg [LANES*DIFFERENCE_BITS-1:0] differences;
  always @* begin : subtract
    integer k;
    reg signed [WIDE-1:0] t;
    reg [LANES*V2C_BITS-1:0] messages;
    for (k = 0; k < LANES; k = k + 1) begin
      t = $signed(old_posterior[k*POSTERIOR_BITS+:POSTERIOR_BITS]);
      t = sat(t - $signed(old_c2v[k*C2V_BITS+:C2V_BITS]), DIFFERENCE_BITS);
      differences[k*DIFFERENCE_BITS+:DIFFERENCE_BITS] = t;
      messages[k*V2C_BITS+:V2C_BITS] = sat(t, V2C_BITS);
    end
    v2c = messages;
  end

  check_unit #(
      .LANES(LANES),
      .V2C_BITS(V2C_BITS),
      .C2V_BITS(C2V_BITS),
      .FULL_RANGE(FULL_RANGE)
  ) check (.used, .v2c, .c2v);

  always @* begin : add_back
    integer k;
    reg signed [WIDE-1:0] t;
    reg [LANES*POSTERIOR_BITS-1:0] sums;
    for (k = 0; k < LANES; k = k + 1) begin
      t = $signed(differences[k*DIFFERENCE_BITS+:DIFFERENCE_BITS]);
      t = sat(t + $signed(c2v[k*C2V_BITS+:C2V_BITS]), POSTERIOR_BITS);
      sums[k*POSTERIOR_BITS+:POSTERIOR_BITS] = t;
    end
    posterior = sums;
  end
endmodule
