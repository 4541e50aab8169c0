// The accumulating write-back: each posterior takes the change in its c2v.
module accumulator #(
    localparam integer Z = refmodel_pkg::CHECK_UNITS,
    localparam integer BITS = refmodel_pkg::POSTERIOR_BITS,
    localparam integer C2V_BITS = refmodel_pkg::C2V_BITS,
    localparam integer SHIFT_BITS = refmodel_pkg::TIMETABLE_SHIFTS_BITS
) (
    input  wire [SHIFT_BITS-1:0] shift,
    input  wire [Z*C2V_BITS-1:0] c2v,      // by row
    input  wire [Z*C2V_BITS-1:0] old_c2v,
    input  wire [         Z-1:0] lanes,    // by column
    input  wire [    Z*BITS-1:0] stored,
    output reg  [    Z*BITS-1:0] sums
);
  localparam integer CHANGE_BITS = C2V_BITS + 1;
  localparam integer WIDE = (BITS > CHANGE_BITS ? BITS : CHANGE_BITS) + 1;
  localparam integer FULL_RANGE = refmodel_pkg::FULL_RANGE;
  `include "../rtl/saturate.vh"

  reg [Z*CHANGE_BITS-1:0] by_row;
  always @* begin : subtract
    integer u;
    reg [Z*CHANGE_BITS-1:0] changes;
    for (u = 0; u < Z; u = u + 1)
      changes[u*CHANGE_BITS+:CHANGE_BITS] =
          $signed(c2v[u*C2V_BITS+:C2V_BITS]) - $signed(old_c2v[u*C2V_BITS+:C2V_BITS]);
    by_row = changes;
  end

  wire [Z*CHANGE_BITS-1:0] by_column;
  rotator #(1, Z, CHANGE_BITS, SHIFT_BITS) back (shift, by_row, by_column);

  always @* begin : add
    integer u;
    reg signed [WIDE-1:0] sum;
    reg [Z*BITS-1:0] word;
    for (u = 0; u < Z; u = u + 1) begin
      sum = $signed(stored[u*BITS+:BITS]) + $signed(by_column[u*CHANGE_BITS+:CHANGE_BITS]);
      word[u*BITS+:BITS] = lanes[u] ? sat(sum, BITS) : 0;
    end
    sums = word;
  end
endmodule
