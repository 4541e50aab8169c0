// layer(r) of docs/arithmetic.md, an edge at a time, for the min-sum, offset and normalised rules.
//
// Reading an edge folds it into its row's two minima and sign. Finishing one makes its c2v from them.
module serial_unit #(
    parameter integer CONTEXTS = refmodel_pkg::LAYERS_IN_FLIGHT,
    parameter integer FLOW_THROUGH = 0,
    localparam integer CONTEXT_BITS = $clog2(CONTEXTS + 1),
    localparam integer POSITION_BITS = refmodel_pkg::TIMETABLE_POSITIONS_BITS,
    localparam integer C2V_BITS = refmodel_pkg::C2V_BITS,
    localparam integer V2C_BITS = refmodel_pkg::V2C_BITS,
    localparam integer POSTERIOR_BITS = refmodel_pkg::POSTERIOR_BITS,
    localparam integer DIFFERENCE_BITS = refmodel_pkg::DIFFERENCE_BITS
) (
    input wire clock,

    input  wire                              read,
    input  wire                              read_enable,  // this row has an edge in the block
    input  wire        [   CONTEXT_BITS-1:0] read_context,
    input  wire        [  POSITION_BITS-1:0] read_position,
    input  wire signed [ POSTERIOR_BITS-1:0] old_posterior,
    input  wire signed [       C2V_BITS-1:0] old_c2v,
    output wire signed [DIFFERENCE_BITS-1:0] difference,

    input  wire                              finish_enable,
    input  wire        [   CONTEXT_BITS-1:0] finish_context,
    input  wire        [  POSITION_BITS-1:0] finish_position,
    input  wire signed [DIFFERENCE_BITS-1:0] queued_difference,
    output wire signed [       V2C_BITS-1:0] v2c,
    output wire signed [       C2V_BITS-1:0] c2v,
    output wire signed [ POSTERIOR_BITS-1:0] posterior
);
  // Enough for any sum of 16-bit words, or four times one. Synthesis drops what is never used.
  localparam integer WIDE = 19;
  localparam integer FULL_RANGE = refmodel_pkg::FULL_RANGE;
  `include "../rtl/saturate.vh"

  // A row is {negative, index, min2, min1}. NONE is above every magnitude.
  localparam integer ROW_BITS = 1 + POSITION_BITS + 2 * V2C_BITS;
  localparam [V2C_BITS-1:0] NONE = -1;
  reg [ROW_BITS-1:0] rows[0:CONTEXTS-1];

  // Reading.
  localparam [V2C_BITS-1:0] HALF = 1 << (V2C_BITS - 1);
  localparam [V2C_BITS-1:0] MOST_NEGATIVE_MAGNITUDE =
      refmodel_pkg::MOST_NEGATIVE == refmodel_pkg::MOST_NEGATIVE_WIDEN ? HALF :
      refmodel_pkg::MOST_NEGATIVE == refmodel_pkg::MOST_NEGATIVE_CLAMP ? HALF - 1 : 0;
  assign difference = sat(old_posterior - old_c2v, DIFFERENCE_BITS);
  wire [V2C_BITS-1:0] message = sat(difference, V2C_BITS);
  wire [V2C_BITS-1:0] z =
      !read_enable ? NONE :
      message == HALF ? MOST_NEGATIVE_MAGNITUDE : message[V2C_BITS-1] ? -message : message;

  wire negative;
  wire [POSITION_BITS-1:0] index;
  wire [V2C_BITS-1:0] min1, min2;
  assign {negative, index, min2, min1} = read_position == 0 ? {NONE, NONE} : rows[read_context];
  wire [ROW_BITS-1:0] folded = {
    negative ^ (read_enable && message[V2C_BITS-1]),
    z < min1 ? {read_position, min1, z} : {index, z < min2 ? z : min2, min1}
  };
  always @(posedge clock) if (read) rows[read_context] <= folded;

  // Finishing.
  wire row_negative;
  wire [POSITION_BITS-1:0] row_index;
  wire [V2C_BITS-1:0] row_min1, row_min2;
  assign {row_negative, row_index, row_min2, row_min1} =
      FLOW_THROUGH && read && read_context == finish_context ? folded : rows[finish_context];
  wire [V2C_BITS-1:0] zmin = finish_position == row_index ? row_min2 : row_min1;

  wire signed [WIDE-1:0] g;
  if (refmodel_pkg::RULE == refmodel_pkg::RULE_NORMALISED) begin : normalised
    localparam integer ABOVE = refmodel_pkg::ALPHA_NUMERATOR;
    localparam integer BELOW = refmodel_pkg::ALPHA_DENOMINATOR;
    localparam integer CARRY =
        refmodel_pkg::ROUNDING == refmodel_pkg::ROUNDING_FLOOR ? 0 :
        refmodel_pkg::ROUNDING == refmodel_pkg::ROUNDING_CEIL ? BELOW - 1 : BELOW / 2;
    wire [V2C_BITS+$clog2(ABOVE+BELOW):0] product = zmin * ABOVE + CARRY;
    assign g = product / BELOW;
  end else if (refmodel_pkg::RULE == refmodel_pkg::RULE_OFFSET) begin : offset
    assign g = zmin > refmodel_pkg::OFFSET ? zmin - refmodel_pkg::OFFSET : 0;
  end else begin : min_sum
    assign g = zmin;
  end

  // An edge with no others is sent the largest c2v.
  localparam signed [WIDE-1:0] LARGEST = (1 << (C2V_BITS - 1)) - 1;
  wire signed [WIDE-1:0] signed_g =
      zmin == NONE ? LARGEST : row_negative ^ queued_difference[DIFFERENCE_BITS-1] ? -g : g;
  assign v2c = finish_enable ? sat(queued_difference, V2C_BITS) : 0;
  assign c2v = finish_enable ? sat(signed_g, C2V_BITS) : 0;
  assign posterior = finish_enable ? sat(queued_difference + c2v, POSTERIOR_BITS) : 0;
endmodule
