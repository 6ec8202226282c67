const BatchVectors = Union{Nothing,AbstractMatrix{<:Real}}
const BatchMatrices = Union{Nothing,AbstractArray{<:Real,3},Tuple{SparseMatrixCSC,AbstractMatrix{<:Real}}}

set_count(values::AbstractArray)::Int = size(values, ndims(values))
set_count(pair::Tuple)::Int = set_count(pair[2])

"Calls `use` with the library's view of one pattern with the values of all sets."
with_sets(use::Function, ::Nothing, ::String) = use(C_NULL)

function with_sets(use::Function, dense::AbstractArray{<:Real,3}, name::String)
    rows, columns, sets = size(dense)
    return with_sets(use, (sparse(ones(rows, columns)), reshape(dense, rows * columns, sets)), name)
end

function with_sets(use::Function, (pattern, given)::Tuple, name::String)
    size(given, 1) == nnz(pattern) ||
        throw(DimensionMismatch("$name has $(size(given, 1)) values a set, but its pattern has $(nnz(pattern)) entries"))
    starts, rows, values = Vector{Int64}(pattern.colptr) .- 1, Vector{Int64}(pattern.rowval) .- 1, Matrix{Float64}(given)
    return GC.@preserve starts rows values use(Ref(Csc(size(pattern)..., pointer(starts), pointer(rows), pointer(values))))
end

"""
    solve_batch(problem; b, c, At, P, options...) -> Vector{Union{Solution,SqlpError}}

Solve the problem for many sets of numbers, across the library's threads. What is left out stays the problem's own.
`b` and `c` have a column for each set. `At` and `P` are arrays with the sets along the third axis, or tuples of a sparse
matrix and a matrix with a column for each set that takes the place of its `nonzeros`. `c` and `At` hold all blocks one
after another, with matrices in svec order. A set with bad numbers, or one that `timelimit` left no time for, has an
error in place of its solution.
"""
function solve_batch(problem::Problem; b::BatchVectors=nothing, c::BatchVectors=nothing, At::BatchMatrices=nothing, P::BatchMatrices=nothing, options...)::Vector{Union{Solution,SqlpError}}
    counts = unique([set_count(given) for given in (b, c, At, P) if given !== nothing])
    length(counts) == 1 || throw(DimensionMismatch("one or more of b, c, At and P must be given, with equal numbers of sets"))
    (b_values, m), (c_values, n) = (given === nothing ? (C_NULL, 0) : (Matrix{Float64}(given), size(given, 1)) for given in (b, c))
    batch = watched(:sqlp_batch_free, devnull, nothing, options) do settings, out
        with_sets(At, "At") do at
            with_sets(P, "P") do p
                @checked sqlp_solve_batch(problem.handle::Ptr{Cvoid}, settings::Ptr{Cvoid}, counts[1]::Int64, b_values::Ptr{Float64}, m::Int64, c_values::Ptr{Float64}, n::Int64, at::Ptr{Csc}, p::Ptr{Csc}, out::Ptr{Ptr{Cvoid}})
            end
        end
    end
    results = map(0:counts[1] - 1) do set
        try
            Solution(problem, Handle(out -> @checked(sqlp_batch_solution(batch::Ptr{Cvoid}, set::Int64, out::Ptr{Ptr{Cvoid}})), :sqlp_solution_free))
        catch failure
            failure isa SqlpError ? failure : rethrow()
        end
    end
    finalize(batch)
    return results
end
