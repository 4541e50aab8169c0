// check(r) of docs/arithmetic.md, for one row. It has no registers and no divider for M-NMSA.
module check_unit #(
    parameter integer LANES = refmodel_pkg::ROW_WEIGHT,
    parameter integer V2C_BITS = refmodel_pkg::V2C_BITS,
    parameter integer C2V_BITS = refmodel_pkg::C2V_BITS,
    parameter integer FULL_RANGE = refmodel_pkg::FULL_RANGE,
    parameter integer MOST_NEGATIVE = refmodel_pkg::MOST_NEGATIVE,
    parameter integer LARGEST = refmodel_pkg::LARGEST_MAGNITUDE,
    parameter integer RULE = refmodel_pkg::RULE,
    parameter integer ROUNDING = refmodel_pkg::ROUNDING,
    parameter integer NUMERATOR = refmodel_pkg::ALPHA_NUMERATOR,
    parameter integer DENOMINATOR = refmodel_pkg::ALPHA_DENOMINATOR,
    parameter integer OFFSET = refmodel_pkg::OFFSET
) (
    input  wire [         LANES-1:0] used,  // the lanes that hold an edge
    input  wire [LANES*V2C_BITS-1:0] v2c,
    output reg  [LANES*C2V_BITS-1:0] c2v
);
  localparam integer COUNT_BITS = $clog2(LANES + 1);
  localparam integer SUM_BITS = V2C_BITS + COUNT_BITS;
  localparam integer G_BITS = refmodel_pkg::G_BITS;
  localparam integer WIDE = (G_BITS > C2V_BITS ? G_BITS : C2V_BITS) + 1;
  `include "saturate.vh"

  function automatic [V2C_BITS-1:0] magnitude(input [V2C_BITS-1:0] x);
    begin
      magnitude = x[V2C_BITS-1] ? -x : x;
      if (magnitude[V2C_BITS-1])  // only the most negative value negates to itself
        case (MOST_NEGATIVE)
          refmodel_pkg::MOST_NEGATIVE_CLAMP: magnitude = magnitude - 1;
          refmodel_pkg::MOST_NEGATIVE_WRAP: magnitude = 0;
          default: ;
        endcase
    end
  endfunction

  // The row as a whole. The least of an edge's others is min2 at lane `index`, and min1 elsewhere.
  reg [LANES*V2C_BITS-1:0] magnitudes;
  reg [V2C_BITS-1:0] min1, min2;
  reg [COUNT_BITS-1:0] index, weight;
  reg [SUM_BITS-1:0] sum;
  reg negative;
  always @* begin : row
    integer k;
    reg [V2C_BITS-1:0] z;
    {magnitudes, index, weight, sum, negative} = 0;
    min1 = LARGEST;
    min2 = LARGEST;
    for (k = 0; k < LANES; k = k + 1) begin
      z = magnitude(v2c[k*V2C_BITS+:V2C_BITS]);
      if (used[k]) begin
        magnitudes[k*V2C_BITS+:V2C_BITS] = z;
        weight = weight + 1;
        sum = sum + z;
        negative = negative ^ v2c[k*V2C_BITS+V2C_BITS-1];
        if (z < min1) begin
          min2  = min1;
          min1  = z;
          index = k;
        end else if (z < min2) min2 = z;
      end
    end
  end

  // The rule, for each minimum: a base, and for M-NMSA the sums above which g is one more.
  localparam integer STEPS = refmodel_pkg::THRESHOLD_STEPS;
  localparam integer STEP_BITS = refmodel_pkg::THRESHOLD_BITS;
  wire [G_BITS-1:0] base1, base2;
  wire [STEPS*STEP_BITS-1:0] steps1, steps2;

  if (RULE == refmodel_pkg::RULE_M_NMSA) begin : m_nmsa
    localparam integer ENTRIES = refmodel_pkg::THRESHOLD_ENTRIES;
    reg [$clog2(ENTRIES+1)-1:0] pages[0:LANES];
    reg [G_BITS-1:0] bases[0:ENTRIES-1];
    reg [STEPS*STEP_BITS-1:0] thresholds[0:ENTRIES-1];
    initial begin
      $readmemh("rule_pages.hex", pages);
      $readmemh("rule_base.hex", bases);
      $readmemh("rule_thresholds.hex", thresholds);
    end
    wire [$clog2(ENTRIES+1)-1:0] entry1 = pages[weight] + min1, entry2 = pages[weight] + min2;
    assign {base1, steps1} = {bases[entry1], thresholds[entry1]};
    assign {base2, steps2} = {bases[entry2], thresholds[entry2]};
  end else if (RULE == refmodel_pkg::RULE_TABLE) begin : by_table
    reg [G_BITS-1:0] entries[0:LARGEST];
    initial $readmemh("rule_magnitudes.hex", entries);
    assign {base1, base2} = {entries[min1], entries[min2]};
    assign {steps1, steps2} = 0;
  end else begin : by_formula
    assign {base1, base2} = {formula(min1), formula(min2)};
    assign {steps1, steps2} = 0;
  end

  // The division is by a constant, and a shift where that is a power of two.
  localparam integer BIAS =
      ROUNDING == refmodel_pkg::ROUNDING_NEAREST ? DENOMINATOR / 2 :
      ROUNDING == refmodel_pkg::ROUNDING_CEIL ? DENOMINATOR - 1 : 0;
  function automatic [G_BITS-1:0] formula(input [V2C_BITS-1:0] zmin);
    reg [V2C_BITS+$clog2(NUMERATOR+DENOMINATOR):0] scaled;
    begin
      scaled = zmin * NUMERATOR + BIAS;
      case (RULE)
        refmodel_pkg::RULE_NORMALISED: formula = scaled / DENOMINATOR;
        refmodel_pkg::RULE_OFFSET: formula = zmin > OFFSET ? zmin - OFFSET : 0;
        default: formula = zmin;
      endcase
    end
  endfunction

  always @* begin : edges
    integer k, step;
    reg [SUM_BITS-1:0] zsum;
    reg [STEPS*STEP_BITS-1:0] steps;
    reg signed [WIDE-1:0] g;
    reg [LANES*C2V_BITS-1:0] messages;
    for (k = 0; k < LANES; k = k + 1) begin
      g = k == index ? base2 : base1;
      steps = k == index ? steps2 : steps1;
      zsum = sum - magnitudes[k*V2C_BITS+:V2C_BITS];
      if (RULE == refmodel_pkg::RULE_M_NMSA)
        for (step = 0; step < STEPS; step = step + 1)
          g = g + (zsum > steps[step*STEP_BITS+:STEP_BITS]);
      if (negative ^ v2c[k*V2C_BITS+V2C_BITS-1]) g = -g;
      if (weight == 1) g = (1 << (C2V_BITS - 1)) - 1;
      messages[k*C2V_BITS+:C2V_BITS] = used[k] ? sat(g, C2V_BITS) : 0;
    end
    c2v = messages;
  end
endmodule
