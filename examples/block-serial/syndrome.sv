// Whether hard decisions satisfy every layer of the timetable. frame_control takes this in place of
// rtl/syndrome.sv. Every index and shift is a constant, so it is a tree of XORs.
module syndrome #(
    localparam integer Z = refmodel_pkg::CHECK_UNITS,
    localparam integer BLOCKS = refmodel_pkg::BLOCKS,
    localparam integer ROW_BITS = refmodel_pkg::TIMETABLE_ROWS_BITS
) (
    input  wire                                     enable,
    input  wire [refmodel_pkg::BLOCK_COLUMNS*Z-1:0] hard,
    output reg                                      satisfied
);
  (* mem2reg *) reg [ROW_BITS-1:0] rows[0:BLOCKS-1];
  (* mem2reg *) reg [refmodel_pkg::TIMETABLE_COLUMNS_BITS-1:0] columns[0:BLOCKS-1];
  (* mem2reg *) reg [refmodel_pkg::TIMETABLE_SHIFTS_BITS-1:0] shifts[0:BLOCKS-1];
  (* mem2reg *) reg [Z-1:0] enables[0:BLOCKS-1];
  initial begin
    $readmemh("timetable_rows.hex", rows);
    $readmemh("timetable_columns.hex", columns);
    $readmemh("timetable_shifts.hex", shifts);
    $readmemh("timetable_enables.hex", enables);
  end

  always @* begin : layers
    integer b;
    reg [Z-1:0] bits;
    reg [(Z<<ROW_BITS)-1:0] parities;
    {b, bits, parities} = 0;
    if (enable)
      for (b = 0; b < BLOCKS; b = b + 1) begin
        bits = hard[columns[b]*Z+:Z];
        bits = {bits, bits} >> shifts[b] & enables[b];
        parities = parities ^ bits << rows[b] * Z;
      end
    satisfied = enable && parities == 0;
  end
endmodule
