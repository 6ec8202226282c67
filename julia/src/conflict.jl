"""
    conflict(problem; side, groups, options...) -> (; members, is_irreducible, y, multipliers)

Find constraints that cannot hold together, but can once any one is left out. `side` is 1 if your model is the primal, and 2 if
the dual. The constraints are the rows, and then, block by block, each free or linear variable and each other cone. Equal numbers in
`groups` make one member, and a negative one is always in force. `members` lists the constraints that take part. The certificate
is `y` with z in `multipliers` for the primal, and x in `multipliers` for the dual. Feasible constraints throw a `SqlpError`.
"""
function conflict(problem::Problem; groups::Union{Nothing,AbstractVector{<:Integer}}=nothing, options...)::NamedTuple
    m = problem_figure(problem.handle, "m")
    count = m + sum(Int[layout.cone in (:free, :linear) ? layout.offsets[end] : length(layout.dims) for layout in problem.layouts])
    groups === nothing || length(groups) == count || throw(DimensionMismatch("groups must have $count entries"))
    numbers, ends = groups === nothing ? C_NULL : Vector{Int64}(groups), cumsum([m; Int[layout.offsets[end] for layout in problem.layouts]])
    members, is_irreducible, certificate = zeros(Int32, count), Ref{Int32}(0), zeros(ends[end])
    watching(devnull, nothing, options) do settings
        @checked sqlp_conflict(problem.handle::Ptr{Cvoid}, settings::Ptr{Cvoid}, numbers::Ptr{Int64}, members::Ptr{Int32}, count::Int64, is_irreducible::Ptr{Int32}, certificate::Ptr{Float64}, length(certificate)::Int64)
    end
    multipliers = AbstractVecOrMat[unpack(layout, certificate[ends[k] + 1:ends[k + 1]]) for (k, layout) in enumerate(problem.layouts)]
    return (members=findall(!iszero, members), is_irreducible=is_irreducible[] != 0, y=certificate[1:m], multipliers=multipliers)
end
