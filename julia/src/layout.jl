const CONES = (:linear, :second_order, :semidefinite, :free, :hermitian, :exponential, :dual_exponential, :power, :dual_power)

triangle(n::Integer) = n * (n + 1) ÷ 2
is_matrix(cone::Symbol) = cone in (:semidefinite, :hermitian)
cone_length(cone::Symbol, n::Integer) = cone == :hermitian ? n * n : cone == :semidefinite ? triangle(n) : n

"Where each cone of a block starts in its matrix and in its vector, counted from 0."
struct Layout
    cone::Symbol
    dims::Vector{Int64}
    corners::Vector{Int64}
    offsets::Vector{Int64}
end

Layout(cone::Symbol, dims::Vector{Int64}) = Layout(cone, dims, cumsum([0; dims]), cumsum([0; cone_length.(cone, dims)]))

"The places and values of a block's entries in its vector."
function pack(layout::Layout, value::AbstractVecOrMat, name::String)::Tuple{Vector{Int},Vector{Float64}}
    if value isa AbstractVector
        length(value) == layout.offsets[end] || throw(DimensionMismatch("$name must have $(layout.offsets[end]) entries"))
        return findnz(sparse(value))
    end
    n, matrix = layout.corners[end], sparse(value)
    is_matrix(layout.cone) && size(matrix) == (n, n) || throw(DimensionMismatch("$name does not fit a $(layout.cone) block of order $n"))
    norm(matrix - matrix', 1) > 1e-12 * norm(matrix, 1) && throw(ArgumentError("$name is not symmetric"))
    layout.cone == :hermitian || isreal(matrix) || throw(ArgumentError("$name is complex, so its block must be :hermitian"))
    places, values = Int[], Float64[]
    for (row, column, entry) in zip(findnz(triu(matrix))...)
        k = searchsortedlast(layout.corners, column - 1)
        i, j = row - layout.corners[k], column - layout.corners[k]
        i >= 1 || iszero(entry) || throw(ArgumentError("$name has entries outside its cones' diagonal blocks"))
        iszero(entry) && continue
        push!(places, layout.offsets[k] + triangle(j - 1) + i)
        push!(values, real(entry) * (i == j ? 1.0 : sqrt(2)))
        if layout.cone == :hermitian && i < j
            push!(places, layout.offsets[k] + triangle(layout.dims[k]) + triangle(j - 2) + i)
            push!(values, imag(entry) * sqrt(2))
        end
    end
    return places, values
end

packed(layout::Layout, value::AbstractVecOrMat, name::String) = sparsevec(pack(layout, value, name)..., layout.offsets[end])

"A block's vector as the user sees it. Several matrices make one sparse block-diagonal one."
function unpack(layout::Layout, x::AbstractVector{<:Real})
    is_matrix(layout.cone) || return x
    complex = layout.cone == :hermitian
    matrices = map(zip(layout.dims, layout.offsets)) do (n, offset)
        matrix = zeros(complex ? ComplexF64 : Float64, n, n)
        for j in 1:n, i in 1:j
            entry = x[offset + triangle(j - 1) + i]
            imaginary = complex && i < j ? x[offset + triangle(n) + triangle(j - 2) + i] : 0.0
            matrix[i, j] = i == j ? entry : Complex(entry, imaginary) / sqrt(2)
            matrix[j, i] = conj(matrix[i, j])
        end
        return matrix
    end
    length(matrices) == 1 && return matrices[1]
    rows, columns, values = Int[], Int[], (complex ? ComplexF64 : Float64)[]
    for (matrix, corner) in zip(matrices, layout.corners), place in CartesianIndices(matrix)
        push!(rows, corner + place[1])
        push!(columns, corner + place[2])
        push!(values, matrix[place])
    end
    return sparse(rows, columns, values, layout.corners[end], layout.corners[end])
end

"The upper triangle of a symmetric matrix by columns, with off-diagonal entries times √2."
svec(matrix::AbstractMatrix{<:Real})::Vector{Float64} = packed(Layout(:semidefinite, Int64[size(matrix, 1)]), matrix, "the matrix")

"The inverse of [`svec`](@ref)."
function smat(x::AbstractVector{<:Real})::Matrix{Float64}
    n = (isqrt(8 * length(x) + 1) - 1) ÷ 2
    triangle(n) == length(x) || throw(DimensionMismatch("no symmetric matrix has $(length(x)) entries in its triangle"))
    return unpack(Layout(:semidefinite, Int64[n]), x)
end
